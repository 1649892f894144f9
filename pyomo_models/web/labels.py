"""Parameters and columns as a buyer calls them."""

from typing import Any

from pyomo_models.inputs.tables.reading import IGNORE
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.output.reference import sample
from pyomo_models.parameters import Parameter

_LABELS = {
    IGNORE: "(not used)",
    "id": "item number",
    "unit_cost": "purchase price",
    "price": "selling price",
    "terms": "payment terms",
    "order_multiple": "pack size",
    "min_order": "minimum order",
    "max_order": "maximum order",
    "min_cycle": "shortest time between orders",
    "max_cycle": "shelf life",
    "cycle_multiple": "time between order days",
    "min_order_value": "minimum order value",
    "credit_min_order": "minimum order for credit",
    "credit_min_value": "minimum order value for credit",
    "supplier_order_cost": "supplier's order cost",
    "storage_cap": "storage limit",
    "demand_sd": "spread of demand",
    "lead_time_sd": "spread of lead time",
    "decay": "spoilage rate",
    "on_hand": "stock on hand",
    "on_order": "stock on order",
    "current_order": "usual order size",
    "line_kind": "kind of line",
    "unit_factor": "units in a purchase unit",
}
_OF_THE_PAPERS = """interest_charged interest_earned price_elasticity price_slope price_min
    price_max holding_growth decay_shape demand_trend demand_growth stock_effect impatience
    production_cost shipment_cost vendor_holding_rate utilisation vendor_interest delta
    max_shipments inflation"""
OF_THE_PAPERS = frozenset(_OF_THE_PAPERS.split())
"""The parameters of the general model that are offered only on request, or if an item has them."""


def label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " "))


def field(parameter: Parameter) -> dict[str, Any]:
    example = sample(parameter).replace('"', "")
    is_ours = find_model(DEFAULT_MODEL).by_name.get(parameter.name) == parameter
    return {
        "name": parameter.name,
        "label": label(parameter.name),
        "meaning": parameter.meaning.replace("_", " "),
        "hint": parameter.unit.label if example == "1" else f"like {example}",
        "topic": parameter.topic.replace("_", " "),
        "is_number": parameter.is_numeric and not parameter.indexed,
        "is_required": parameter.required,
        "is_of_the_papers": is_ours and parameter.name in OF_THE_PAPERS,
    }
