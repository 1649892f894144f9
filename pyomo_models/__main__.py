import sys

from pyomo_models.cli import main

if __name__ == "__main__":
    sys.exit(main())
