"""`python -m pyomo_models.solve FILE` is the `solve` command."""

import sys
from types import ModuleType
from typing import Any

from pyomo_models.cli import main


class _CallableModule(ModuleType):
    """Importing this module hides the function `pyomo_models.solve`, so it stands in for it."""

    def __call__(self, *args: Any, **options: Any) -> Any:
        from pyomo_models.solving.problem import solve

        return solve(*args, **options)


if __name__ == "__main__":
    sys.exit(main(["solve", *sys.argv[1:]]))
sys.modules[__name__].__class__ = _CallableModule
