"""Bounds on every variable of a built model, for tools that need them, such as `gdp.bigm`."""

from collections.abc import Mapping

import pyomo.core as pyo

from pyomo_models.solving.compiled_model import CompiledModel
from solvers.bridge.reading import number_in
from solvers.problem.box import Box
from solvers.problem.ranges import valid_ranges
from solvers.problem.region import first_box


def give_bounds(
    compiled: CompiledModel, box: Box | None = None, point: Mapping[str, float] | None = None
) -> None:
    """They hold throughout the search box. Our own solvers know them for guesses, and look past."""
    m = compiled.model
    if compiled.reading.transformed:
        return
    if m.component("guessed_bounds") is None:
        m.guessed_bounds = pyo.Suffix(direction=pyo.Suffix.LOCAL, datatype=None)
    # Limits can be switched off or changed later, so they play no part.
    statement = compiled.statement.without(
        [row.name for row in compiled.statement.rows if compiled.limit_of(row)]
    )
    box = box or first_box(compiled.statement)
    for name, (low, high) in valid_ranges(statement, box).items():
        level = (point or {}).get(name, low)  # a negotiated price is not the list price
        var = compiled.reading.translate.variables[name]
        widest, old = var.domain.bounds(), m.guessed_bounds.get(var, (None, None))
        guess: list[float | None] = [float(min(low, level)), float(max(high, level))]
        for side, (own, setter) in enumerate([(var.lower, var.setlb), (var.upper, var.setub)]):
            if own is None or number_in(own) in {widest[side], old[side]} - {None}:
                setter(guess[side])
            else:
                guess[side] = None  # the modeller's own bound stays
        m.guessed_bounds[var] = tuple(guess)
