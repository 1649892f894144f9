"""Solve on a grid of parameter values, and find where the policy switches."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyomo_models.analyses.study import Study, StudySource
from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Table
from pyomo_models.bulk.method import Answer
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.user_code import ExtensionSource
from pyomo_models.inputs.values import check_bare_credit, read_amount, read_value
from pyomo_models.parameters import Parameter

if TYPE_CHECKING:
    import pandas

MOST_POINTS = 250_000
_WRITE_A_RANGE = "Write start:stop:count, like 1000:6000:6"
_PRECISION = 1e-7
# By whether points are solved at once: parts that each round cuts a bracket into; most brackets.
_LOCATING = {True: (16, 400), False: (2, 12)}


class Switch(NamedTuple):
    """Between rows `row - 1` and `row`, the answer changes at the value `at`."""

    row: int
    at: float
    what: str


@dataclass(frozen=True)
class Sweep:
    """`answers` run through the grid with the last axis changing fastest."""

    study: Study
    axes: dict[str, list[Any]]
    answers: list[Answer]
    switches: list[Switch]

    def table(self) -> Table:
        columns, in_years, results = self.study.columns_of(self.answers)
        located = {switch.row: switch.at for switch in reversed(self.switches)}
        rows = []
        for row, levels in enumerate(itertools.product(*self.axes.values())):
            shown = [level if isinstance(level, float) else str(level) for level in levels]
            switch = ["; ".join(self._changes_at(row)), located.get(row)]
            rows.append([*shown, *results[row], *switch, self.answers[row].message])
        times = [name for name in self.axes if self.study.parameter(name).is_time]
        times += [*in_years, "switch_at"] if times == [*self.axes] else in_years
        # A result may have a parameter's name, as safety_stock does.
        varied = [f"{name}_input" if name in columns else name for name in self.axes]
        return Table([*varied, *columns, "switch", "switch_at", "message"], rows, times)

    def _changes_at(self, row: int) -> Iterator[str]:
        """Against the point before it along each axis."""
        stride = len(self.answers)
        for name, levels in self.axes.items():
            stride //= len(levels)
            if row // stride % len(levels):
                if what := change(self.answers[row - stride], self.answers[row]):
                    yield what if len(self.axes) == 1 else f"along {name}: {what}"


def change(before: Answer, after: Answer) -> str:
    """In words; empty if the case and n are the same."""
    if not (before.solved and after.solved):
        states = ["solved" if each.solved else each.status for each in (before, after)]
        return "" if states[0] == states[1] else " to ".join(states)
    parts = ["case"] if before.case != after.case else []
    if before.n != after.n and isinstance(after.n, int):
        parts.append(f"n {before.n} to {after.n}")
    return ", ".join(parts)


def read_levels(parameter: Parameter, raw: Any) -> list[Any]:
    """The values that `start:stop:count`, a comma list or a sequence stands for."""
    if not isinstance(raw, str):
        items = list(raw) if isinstance(raw, Iterable) else [raw]
    elif raw.count(":") == 2 and parameter.is_numeric:
        start, stop, count = raw.split(":")
        if not count.strip().isdecimal() or not 2 <= int(count) <= MOST_POINTS:
            cause = f"the count is {count!r}, and must be a whole number from 2 to {MOST_POINTS:,}"
            raise InputError(cause, _WRITE_A_RANGE)
        ends = [_level(parameter, end) for end in (start, stop)]
        return [float(f"{level:.15g}") for level in np.linspace(ends[0], ends[1], int(count))]
    else:
        items = raw.split(";" if ";" in raw else ",")
        if ":" in raw and parameter.is_numeric:
            raise InputError("a range needs three parts", _WRITE_A_RANGE)
        if any(len(item) == 3 and item.isdecimal() and item[0] == "0" for item in items[1:]):
            raise InputError("a comma here separates values", "Leave out thousands separators")
    if not items:
        raise InputError("there are no values", "Give at least one")
    return [_level(parameter, item) for item in items]


def _level(parameter: Parameter, raw: Any) -> Any:
    """Its range is not checked here: a value that is out of range makes a marked row."""
    if not parameter.is_numeric:
        return read_value(parameter, raw)
    level, bare = read_amount(parameter, raw)
    if not math.isfinite(level):
        raise InputError(f"{parameter.name} is {level}, which is not a finite number", "Correct it")
    if bare:
        check_bare_credit(parameter, level)
    return level


def run_sweep(study: Study, vary: Iterable[tuple[str, Any]]) -> Sweep:
    axes: dict[str, list[Any]] = {}
    for key, raw in vary:
        try:
            parameter = study.parameter(key)
            if parameter.name in axes:
                raise InputError(f"{parameter.name} is varied twice", "Remove one")
            axes[parameter.name] = read_levels(parameter, raw)
        except InputError as error:
            raise error.at(f"--vary {key}={str(raw)[:60]}") from None
    if not 0 < (count := math.prod(map(len, axes.values())) if axes else 0) <= MOST_POINTS:
        raise InputError(f"the grid has {count:,} points", f"Vary from 1 to {MOST_POINTS:,} points")
    points = [dict(zip(axes, levels, strict=True)) for levels in itertools.product(*axes.values())]
    with Workers(study.jobs) as workers:
        answers = study.solve(points, workers)
        switches = _locate(study, axes, answers, workers) if len(axes) == 1 else []
    return Sweep(study, axes, answers, switches)


def _locate(
    study: Study, axes: Mapping[str, list[Any]], answers: Sequence[Answer], workers: Workers
) -> list[Switch]:
    """Narrow every bracket whose ends differ. A bracket may turn out to hold several switches."""
    ((name, levels),) = axes.items()
    parameter = study.parameter(name)
    if not parameter.is_numeric or parameter.unit.kind == "count":
        return []
    quick = replace(study, certify=False)
    parts, most = _LOCATING[study.method.suits_arrays]
    smallest = 1e-2 * (max(levels) - min(levels))

    def differing(row: int, line: Iterable[tuple[float, Answer]]) -> list[Any]:
        pairs = itertools.pairwise(line)
        return [(row, a, b) for a, b in pairs if a[1].solved and b[1].solved and change(a[1], b[1])]

    line = list(zip(levels, answers, strict=True))
    brackets = [b for row in range(1, len(line)) for b in differing(row, line[row - 1 : row + 1])]
    switches = []
    while brackets:
        wide = []
        for row, (a, before), (b, after) in brackets[:most]:
            if abs(b - a) > _PRECISION * max(abs(a), abs(b), smallest):
                wide.append((row, (a, before), (b, after)))
            else:
                switches.append(Switch(row, float(f"{(a + b) / 2:.7g}"), change(before, after)))
        cuts = [np.linspace(a[0], b[0], parts + 1)[1:-1].tolist() for _, a, b in wide]
        found = iter(quick.solve([{name: x} for xs in cuts for x in xs], workers, follow_up=True))
        brackets = []
        for (row, low, high), xs in zip(wide, cuts, strict=True):
            brackets += differing(row, [low, *((x, next(found)) for x in xs), high])
    return sorted(switches, key=lambda each: (each.row, abs(each.at - levels[each.row - 1])))


def sweep(
    source: StudySource,
    vary: Mapping[str, Any],
    *,
    form: str | None = None,
    extend: ExtensionSource | Iterable[ExtensionSource] = (),
    solver: str | None = None,
    decision: str = "joint",
    fix: Mapping[str, Any] | None = None,
    certify: bool | None = None,
    time_limit: float | None = None,
    executable: str | bool = False,
    jobs: int | None = None,
    **values: Any,
) -> pandas.DataFrame:
    """Solve at each point of a grid of parameter values, and locate where the policy switches.

    Args:
        source: A .dat file, a mapping with the same names, or a `Problem`.
        vary: For each parameter, its values in its own unit: a sequence, a comma list, or
            `"start:stop:count"`.
        form: `"exact"` or `"published"`. By default the problem's, or else exact.
        extend: Functions, or files with an `extend(m)`, that add to the model.
        solver: `"ipopt"`, `"bonmin"` or `"enumerate"`, for a solve of each point. By default all
            points are solved at once, on arrays.
        decision: `"joint"`, `"independent"` or `"negotiated"`.
        fix: Decisions to hold, such as `{"T": "60 days"}`. A bare time is in years.
        certify: Whether to prove each point. By default up to 25 points are proved.
        time_limit: Seconds for each solve.
        executable: The path of the solver's executable, or True to look for it.
        jobs: How many processes to use. By default one a core.
        **values: Parameters that replace those of `source`. None removes one.

    Returns:
        A row for each point. Times are in years. `attrs["switches"]` has the switches.

    Examples:
        >>> table = sweep("instances/shah2013.dat", {"Q_d": "1000:6000:6"})
        >>> table["n"].tolist()
        [2, 2, 2, 1, 1, 1]
    """
    values |= {"form": form, "extend": extend, "solver": solver, "decision": decision, "fix": fix}
    values |= {"certify": certify, "time_limit": time_limit, "executable": executable, "jobs": jobs}
    done = run_sweep(Study.of(source, **values), vary.items())
    frame = done.table().to_frame()
    frame.attrs["switches"] = [switch._asdict() for switch in done.switches]
    return frame
