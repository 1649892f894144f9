"""The models, by name."""

from importlib import import_module

from pyomo_models.base.errors import resolve_name
from pyomo_models.models.spec import ModelSpec

PAPERS = ("shah2013", "sanas2018", "shahpatel2011", "tripathi2014", "tripathi2018")
DEFAULT_MODEL = "general"
BUILT_IN = (*PAPERS, DEFAULT_MODEL)
_registered: dict[str, ModelSpec] = {}


def register(spec: ModelSpec) -> ModelSpec:
    """Make a model of your own known by its name, to `load`, `solve`, `batch` and the rest.

    Args:
        spec: The model's declaration. It replaces an earlier one of that name.

    Returns:
        `spec`.

    Examples:
        >>> from dataclasses import replace
        >>> from pyomo_models import register, solve
        >>> from pyomo_models.models import general
        >>> mine = register(replace(general.MODEL, name="mine"))
        >>> item = {"demand": 1200, "unit_cost": 10, "order_cost": 75, "holding_cost": 2}
        >>> round(solve({"model": "mine", **item}).policy["Q"], 3)
        300.0
    """
    if spec.name in BUILT_IN:
        raise ValueError(f"{spec.name} is a built-in model; choose another name")
    _registered[spec.name] = spec
    return spec


def model_names() -> list[str]:
    return [*BUILT_IN, *_registered]


def find_model(name: str) -> ModelSpec:
    name = resolve_name(name, model_names(), "a model")
    spec: ModelSpec = _registered.get(name) or import_module(f"{__name__}.{name}").MODEL
    return spec
