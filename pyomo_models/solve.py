"""`python -m pyomo_models.solve FILE` is the `solve` command."""

import sys

if __name__ == "__main__":
    from pyomo_models.cli import main

    sys.exit(main(["solve", *sys.argv[1:]]))
elif __name__ == "pyomo_models.solve":
    from pyomo_models.solving.problem import solve

    # An import binds this entry to `pyomo_models.solve`, and both uses of that name are released.
    sys.modules[__name__] = solve  # type: ignore[assignment]
