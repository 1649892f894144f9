"""From a compiled model's numbers to `Answer`s, whether they were solved on arrays or alone."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from pyomo_models.bulk.method import FURTHER_FIGURES, Answer, Decision
from pyomo_models.parts.packs import PACK_COUNTS
from pyomo_models.parts.reserves import FILL_RATE_REACHED, aims_at_a_fill_rate
from pyomo_models.solving.compiled_model import CompiledModel
from solvers.algebra.graph import ONE, ZERO, Node, constant

_DETAILS = (
    *("unit_price", "room", "backlog", "lost", "order_value", "least_value", "sales"),
    *("unit_freight", *FURTHER_FIGURES),
)
_OF_A_LEAD_TIME = {"safety_stock", "reorder_point", "order_up_to"}
_OWN = "own decision "  # before its name, which may be that of a field


def answer_nodes(compiled: CompiledModel) -> dict[str, Node]:
    """The expression for each number of an `Answer` that the model has. The objective is first."""
    details, own = compiled.details, compiled.model.facts.decisions
    sign = constant(compiled.profit_sign) * details["shown_sign"]
    landed = details["unit_price"] + details.get("unit_freight", ZERO)
    nodes = {
        "objective": constant(compiled.sign) * details["shown_sign"] * compiled.statement.loss,
        "buyer": sign * compiled.buyer,
        "gross_margin_ratio": ONE - landed / details["price"],
        "per_yearly_profit": sign * compiled.years,
    }
    if compiled.has_vendor:
        nodes["vendor"] = sign * compiled.vendor
    nodes |= {_OWN + name if name in own else name: x for name, x in compiled.policy.items()}
    nodes |= {name: details[name] for name in _DETAILS if name in details}
    if not aims_at_a_fill_rate(compiled.model):
        nodes.pop(FILL_RATE_REACHED, None)
    return nodes


def answers_from(
    compiled: CompiledModel,
    numbers: Mapping[str, np.ndarray],
    known: Mapping[str, Any],
    **fields: Sequence[Any],
) -> Iterator[Answer]:
    """An answer for each of some instances of one model.

    Args:
        compiled: The model.
        numbers: The values of `answer_nodes`, with an entry for each instance.
        known: The instances' parameters.
        **fields: Other fields of `Answer`, with an entry for each instance.
    """
    facts = compiled.model.facts
    integers = [variable.name for variable in compiled.statement.variables if variable.integer]
    whole = {*integers, *PACK_COUNTS}
    # A model that serves many items has these figures for all, even for one with no lead time.
    is_timed = (known.get(facts.roles["lead_time"], 0) > 0) | (numbers.get("safety_stock", 0) > 0)
    is_timed |= FILL_RATE_REACHED in numbers
    cells: dict[str, Sequence[Any]] = {}
    for name, levels in numbers.items():
        shown = np.where(is_timed, levels, np.nan) if name in _OF_A_LEAD_TIME else levels
        cells[name] = _cells(shown, name.removeprefix(_OWN) in whole)
    if decisions := [
        [Decision(name, level, each.unit.label, each.meaning) for level in cells[_OWN + name]]
        for name, each in facts.decisions.items()
    ]:
        cells["decisions"] = list(zip(*decisions, strict=True))
    cells |= fields
    blank = Answer._field_defaults
    columns = (cells[name] if name in cells else repeat(blank[name]) for name in Answer._fields)
    return map(Answer._make, zip(*columns, strict=False))


def _cells(levels: np.ndarray, whole: bool) -> list[Any]:
    missing = ~np.isfinite(levels)
    cells = np.where(missing, 0, levels).round().astype(int) if whole else levels
    return list((np.where(missing, np.array(None), cells) if missing.any() else cells).tolist())
