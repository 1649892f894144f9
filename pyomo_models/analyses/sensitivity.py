"""Change every parameter in turn, and rank them by their effect on the objective."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyomo_models.analyses.study import Study, StudySource
from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Table
from pyomo_models.bulk.method import Answer
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.flat import flattened
from pyomo_models.inputs.instance import Instance
from pyomo_models.roles import PRICE_LISTS

if TYPE_CHECKING:
    import pandas

CHANGES = (10.0, 20.0)


@dataclass(frozen=True)
class Sensitivity:
    """`answers[name][percent]` is the new value and its answer. The largest effect comes first."""

    study: Study
    base: Answer
    answers: dict[str, dict[float, tuple[float, Answer]]]

    def effect(self, answer: Answer) -> float | None:
        if answer.objective is None or self.base.objective is None:
            return None
        return answer.objective - self.base.objective

    def table(self) -> Table:
        everything = [answer for points in self.answers.values() for _, answer in points.values()]
        columns, times, cells = self.study.columns_of(everything)
        results, size = iter(cells), abs(self.base.objective or 0)
        rows = []
        for rank, (name, points) in enumerate(self.answers.items(), start=1):
            for percent, (level, answer) in points.items():
                effect = self.effect(answer)
                share = 100 * effect / size if size and effect is not None else None
                point = [rank, name, percent, level, effect, share]
                rows.append([*point, *next(results), answer.message])
        head = ["rank", "parameter", "change_percent", "value", "effect", "effect_percent"]
        return Table([*head, *columns, "message"], rows, times)


def numbers_of(instance: Instance) -> dict[str, float]:
    """Each value that is a number of its own, the entries of indexed parameters included."""
    found: dict[str, float] = {}
    for name, level in instance.values.items():
        parameter = instance.spec.by_name.get(name)
        if parameter and parameter.indexed:
            found |= flattened(parameter, level)
        elif parameter and parameter.is_numeric:
            found[name] = level
    return found


def run_sensitivity(study: Study, changes: Sequence[float] = CHANGES) -> Sensitivity:
    """A parameter that is zero, or is not a number, is left out."""
    if not changes or not all(0 < abs(change) < math.inf for change in changes):
        raise InputError("each change must be a percentage above 0", "Write them like 10,20")
    steps = sorted({sign * float(change) for change in changes for sign in (-1, 1)})
    points, sharing = [], study.instance.spec.roles["delta"]
    for name, level in numbers_of(study.instance).items():
        if level and (name != sharing or study.method.decision == "negotiated"):
            whole = study.parameter(name).unit.kind == "count"
            for percent in steps:
                moved = level * (100 + percent) / 100
                points.append((name, percent, float(round(moved)) if whole else moved))
    changed = [change_of(study, name, level) for name, _, level in points]
    with Workers(study.jobs) as workers:
        base, *found = study.solve([{}, *changed], workers)
    answers: dict[str, dict[float, tuple[float, Answer]]] = {}
    for (name, percent, level), answer in zip(points, found, strict=True):
        answers.setdefault(name, {})[percent] = level, answer
    unranked = Sensitivity(study, base, answers)

    def largest_effect(name: str) -> float:
        return max(abs(unranked.effect(answer) or 0) for _, answer in answers[name].values())

    ranked = sorted(answers, key=largest_effect, reverse=True)
    return Sensitivity(study, base, {name: answers[name] for name in ranked})


def change_of(study: Study, name: str, level: float) -> dict[str, Any]:
    """The prices at the breaks move with `unit_cost`, or a cut in it would put it below them."""
    values, roles = study.instance.values, study.instance.spec.roles
    lists = values.keys() & roles.names(*PRICE_LISTS) if name == roles["unit_cost"] else ()
    moved = {key: tuple((q, x * level / values[name]) for q, x in values[key]) for key in lists}
    return {name: level, **moved}


def sensitivity(
    source: StudySource, changes: Sequence[float] = CHANGES, **options: Any
) -> pandas.DataFrame:
    """Change each parameter in turn, up and down, and rank them by the effect on the objective.

    Args:
        source: A .dat file, a mapping with the same names, or a `Problem`.
        changes: The sizes of the changes, in percent.
        **options: The options of `sweep`, and parameters that replace those of `source`.

    Returns:
        A row for each parameter and each change, the largest effect first. Times are in years.

    Examples:
        >>> sensitivity("instances/general.dat")["parameter"].unique().tolist()[2:]
        ['order_cost', 'holding_rate']
    """
    return run_sensitivity(Study.of(source, ["changes"], **options), changes).table().to_frame()
