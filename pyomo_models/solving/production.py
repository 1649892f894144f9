"""What a result says of production that the model's own figures do not."""

from __future__ import annotations

import numpy as np
import pyomo.core as pyo

from pyomo_models.parts.conditions import may_turn, net_inflows
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.legs import Stretch
from pyomo_models.solving.result import Result
from pyomo_models.solving.sampling import TIME, Sampled
from pyomo_models.solving.snapshot import Snapshot
from solvers.algebra.tape import evaluate


def report_production(result: Result, view: Snapshot) -> None:
    """The answer must be loaded in the model."""
    m = view.model
    inflows = [each.demand.at(0) for cycle in m.all_cycles for each in net_inflows(cycle)]
    if any(pyo.value(demand) < 0 for demand in inflows):
        result.notes.append(
            "The phase after production has a steady demand below 0, which is taken for a second "
            "run. Its net inflow is no part of Q, and counts against the cycle's sales."
        )
    if len(m.facts.stocks) == 1 and isinstance(cycle := m.facts.stocks[0], Cycle):
        for each in filter(may_turn, cycle.stretches):
            if (more := _most_stock(view, each) - result.stock["peak"]) > 0:
                result.stock["peak"] += more
                result.stock["room"] += more


def _most_stock(view: Snapshot, stretch: Stretch) -> float:
    translate = view.reading.translate
    level, *ends = map(translate, (stretch.level.at(TIME), stretch.level.start, stretch.end))
    values = translate.current_values()
    values |= {name: var.value for name, var in translate.variables.items()}
    start, end = evaluate(ends, values)
    if end <= start:
        return 0.0
    return float(np.nanmax(Sampled(level, values)(np.linspace(start, end, 4097)[1:])))
