"""Whether an answer that was found some other way than by `decide_refined` may be shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyomo_models.parts.conditions import peaks_anywhere
from pyomo_models.parts.quadrature import ACCURACY
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.dense_integrals import DenseCheck
from pyomo_models.solving.panels import PanelFinder
from pyomo_models.solving.physical import BRIEF, Physics, is_an_instant
from solvers import Statement
from solvers.algebra.graph import symbol
from solvers.algebra.tape import Values

if TYPE_CHECKING:
    from solvers.vectorised import Answers


def doubtful_rows(
    compiled: CompiledModel, statement: Statement, values: Values, found: Answers
) -> np.ndarray:
    """Which answers of `solve_many(statement, values, ...)` need a solve of their own.

    Those are the ones that are not physical, that a dense integration refutes, whose curves have a
    sharp turn, or whose peak must be searched for. For one stock whose curves have known forms and
    signs, this costs next to nothing a row.
    """
    physics, dense, curves = Physics(compiled), DenseCheck(compiled), PanelFinder(compiled)
    (lengths,) = found.report(statement, values, [compiled.policy["T"]], check=False)
    doubtful: np.ndarray = (found.selection >= 0) & peaks_anywhere(compiled.model)
    if not (physics.requirements or dense.is_needed or (lengths < BRIEF).any()):
        return doubtful
    names = [variable.name for variable in statement.variables]
    points = found.report(statement, values, [symbol(name) for name in names], check=False)
    known = {**physics.values, **values, **dict(zip(names, points, strict=True))}
    plain = np.broadcast_to(physics.plainly_holds(known), doubtful.shape)
    needs_a_look = ~plain | dense.is_needed | (lengths < BRIEF)
    for row in np.flatnonzero((found.selection >= 0) & ~doubtful & needs_a_look):
        own = {name: float(x[row] if np.ndim(x) else x) for name, x in known.items()}
        rows = (*statement.rows, *statement.selections[found.selection[row]].rows)
        doubtful[row] = (
            is_an_instant(rows, own)
            or not (plain[row] or physics.holds_at(own))
            or curves.panels(own).are_needed
            or dense.error(own, statement.loss, rows) > ACCURACY
        )
    return doubtful
