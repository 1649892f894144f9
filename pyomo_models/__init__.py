"""Lot sizing under trade credit, with Pyomo.

Examples:
    >>> import pyomo_models
    >>> result = pyomo_models.solve("instances/shah2013.dat")
    >>> result.status, result.policy["n"], round(result.objective, 2)
    ('optimal', 2, 199124.34)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyomo_models.base.display import PRESENTERS
from pyomo_models.base.version import __version__ as __version__

PRESENTERS["result"] = "pyomo_models.output.text:describe"
PRESENTERS["result as HTML"] = "pyomo_models.output.html_report:summary_html"
PRESENTERS["comparison"] = "pyomo_models.output.studies:describe_comparison"

# Imported on first use, so that `--help` and a mistyped flag answer at once.
_HOMES = {
    "InputError": "base.errors",
    "ModelSpec": "models.spec",
    "Problem": "solving.problem",
    "Result": "solving.result",
    "batch": "catalogue.api",
    "compare": "analyses.compare",
    "load": "solving.problem",
    "plan": "orders.api",
    "register": "models",
    "replay": "replaying.api",
    "sensitivity": "analyses.sensitivity",
    "solve": "solving.problem",
    "sweep": "analyses.sweep",
}
__all__ = [
    "InputError",
    "ModelSpec",
    "Problem",
    "Result",
    "batch",
    "compare",
    "load",
    "plan",
    "register",
    "replay",
    "sensitivity",
    "solve",
    "sweep",
]

if TYPE_CHECKING:
    from pyomo_models.analyses.compare import compare
    from pyomo_models.analyses.sensitivity import sensitivity
    from pyomo_models.analyses.sweep import sweep
    from pyomo_models.base.errors import InputError
    from pyomo_models.catalogue.api import batch
    from pyomo_models.models import register
    from pyomo_models.models.spec import ModelSpec
    from pyomo_models.orders.api import plan
    from pyomo_models.replaying.api import replay
    from pyomo_models.solving.problem import Problem, load, solve
    from pyomo_models.solving.result import Result


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
