"""What a result says of production that the model's own figures do not."""

from __future__ import annotations

import numpy as np
import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.conditions import may_turn, peaks_anywhere, total_stock
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.result import Result
from pyomo_models.solving.sampling import TIME, Sampled
from solvers.algebra.tape import evaluate


def report_production(result: Result, compiled: CompiledModel) -> None:
    """The answer must be loaded in the model."""
    m = compiled.model
    inflows = [each.demand.at(0) for cycle in m.all_cycles for each in cycle.net_inflows]
    if any(pyo.value(demand) < 0 for demand in inflows):
        result.notes.append(
            "The phase after production has a steady demand below 0, which is taken for a second "
            "run. Its net inflow is no part of Q, and counts against the cycle's sales."
        )
    spans = [(total_stock(m, TIME), 0, m.T)] if peaks_anywhere(m) else []
    if len(m.facts.stocks) == 1:
        turning = filter(may_turn, m.facts.stocks[0].stretches)
        spans += [(each.level.at(TIME), each.level.start, each.end) for each in turning]
    for each in spans:
        if (more := _most_stock(compiled, *each) - result.stock["peak"]) > 0:
            result.stock["peak"] += more
            result.stock["room"] += more


def _most_stock(compiled: CompiledModel, stock: Expr, first: Expr, last: Expr) -> float:
    translate = compiled.reading.translate
    level, *ends = map(translate, (stock, first, last))
    values = translate.current_values()
    values |= {name: var.value for name, var in translate.variables.items()}
    start, end = evaluate(ends, values)
    if end <= start:
        return 0.0
    return float(np.nanmax(Sampled(level, values)(np.linspace(start, end, 4097)[1:])))
