"""Keep demand, decay, stock and the share that waits in range at every time in a cycle.

That is a semi-infinite constraint, and this is the exchange method for one: solve, find the time at
which the answer breaks it most, add a row for that time, and solve again. Every row holds for every
physical policy, so an optimum that passes the check is the optimum among those. See Hettich and
Kortanek, Semi-infinite programming: theory, methods, and applications, 1993.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.parts import cycle_limits as laws
from pyomo_models.parts.conditions import Condition, open_conditions
from pyomo_models.solving.compiled_model import FLOOR_ROW, CompiledModel
from pyomo_models.solving.decisions import Decided, Decider
from pyomo_models.solving.sampling import TIME, Sampled, dates_from, typical_size
from solvers import Clock, Outcome, Settings, SolverFailure, Statement, solve
from solvers.algebra.graph import ONE, ZERO, Node, apply, constant, magnitude, substitute, symbol
from solvers.algebra.intervals import enclose
from solvers.algebra.tape import Values, evaluate
from solvers.problem.statement import Row, fixing_name

_ROUNDING = 1e-9
_INSTANT = 1e-10  # years: a phase that is shorter does not take place
BRIEF = 1e-5
"""Years. A cycle that is shorter may meet a constraint only because every amount is near 0."""
_NO_CYCLE = 1e-8  # years
_FURTHEST = 1e4  # years
_MOST_ROUNDS = 30
_REFUSALS = {
    laws.DEMAND: ("demand is below 0", "Correct the demand, or the parameters that it uses"),
    laws.STOCK: ("stock is below 0", "Correct the stock's length, or what is left of it"),
    laws.STORAGE: ("stock is above storage_cap", "Raise storage_cap"),
    laws.DECAY: ("the rate of decay is below 0", "Give a decay of 0 or more"),
    laws.SOME_WAIT: ("the share that waits is below 0", "Give waits from 0 to 1"),
    laws.AT_MOST_ALL_WAIT: ("the share that waits is above 1", "Give waits from 0 to 1"),
    laws.REMOVALS: ("a phase removes fewer than 0 units", "Give removes of 0 or more"),
}


class Requirement:
    """A `Condition` in the solvers' terms. `is_given` if its amount depends on no decision."""

    def __init__(self, condition: Condition, compiled: CompiledModel) -> None:
        translate = compiled.reading.translate
        variables = {each.name for each in compiled.statement.variables}
        self.law, self.of_the_level = condition.law, condition.of_the_level
        self.amount, self.start = translate(condition.amount), translate(condition.start)
        self.end, self.latest = translate(condition.end), translate(condition.latest)
        self.is_given = not self.of_the_level and self.amount.symbols.isdisjoint(variables)
        self.starts_at_a_given_date = self.start.symbols.isdisjoint(variables)
        names = self.amount.symbols | self.start.symbols | self.end.symbols
        self.is_used = (names & translate.variables.keys()) - {TIME.name} <= variables

    def worst_time(self, values: Values) -> float | None:
        """When a policy breaks it most, if it does."""
        start, end = map(float, evaluate([self.start, self.end], values))
        if not end - start > _INSTANT:
            return None
        amount = Sampled(self.amount, values)
        times, broken = self._scan(values, np.linspace(start, end, 1025))
        if not broken.any():
            return None
        for _ in range(3):
            place = np.flatnonzero(broken)[np.argmin(amount(times[broken]))]
            worst = float(times[place])
            around = times[max(place - 1, 0)], times[min(place + 1, len(times) - 1)]
            times = np.union1d(np.linspace(*around, 33), worst)
            broken = amount(times) < 0
        return worst

    def negative_spell(self, values: Values, after: float, until: float) -> tuple[float, ...]:
        """The first and last date of the first spell below 0; nothing if there is none."""
        times, broken = self._scan(values, dates_from(after, until))
        return self._spell(values, times, int(np.argmax(broken))) if broken.any() else ()

    def spell_around(self, values: Values, time: float) -> tuple[float, float]:
        times, _ = self._scan(values, np.union1d(dates_from(0, max(_FURTHEST, time)), time))
        return self._spell(values, times, int(np.searchsorted(times, time)))

    def _spell(self, values: Values, times: np.ndarray, inside: int) -> tuple[float, float]:
        amount = Sampled(self.amount, values)
        sound = np.flatnonzero(~(amount(times) < 0))
        before, after = sound[sound < inside], sound[sound > inside]
        return (
            _root(amount, *times[[before[-1], before[-1] + 1]]) if len(before) else times[0],
            _root(amount, *times[[after[0], after[0] - 1]]) if len(after) else times[-1],
        )

    def _scan(self, values: Values, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A finer grid, and where on it the amount is below 0 by more than rounding."""
        amount = Sampled(self.amount, values)
        if not self.of_the_level:  # an integral has no narrow dips, and loose bounds
            times = amount.refined(times, _may_dip)
        levels = amount(times)
        terms = Sampled(magnitude(self.amount), values)(times)
        size = np.nan_to_num(terms, posinf=0) + 1
        if self.of_the_level:
            size += typical_size(levels)
        return times, levels < -_ROUNDING * size

    def row_at(self, time: float, values: Values) -> Row:
        """The amount is at least 0 at that time, or at the nearest time in the phase."""
        start, end = evaluate([self.start, self.end], values)
        if time <= start or time >= end:
            date = self.start if time <= start else self.end
        else:
            is_by_the_wait = self.law in (laws.SOME_WAIT, laws.AT_MOST_ALL_WAIT)
            inside = (
                symbol("T") - constant(values["T"] - time) if is_by_the_wait else constant(time)
            )
            date = apply("min", apply("max", inside, self.start), self.end)
        (amount,) = substitute([self.amount], {TIME.name: date})
        size = typical_size(Sampled(magnitude(self.amount), values)(np.linspace(start, end, 9)))
        # The solvers judge a row against the size of its terms, and a lone product has none at 0.
        return Row(self.law.label, (ONE - amount / constant(size or 1)) - ONE)

    def ordered(self, early: Node, late: Node) -> Row:
        return Row(self.law.label, early - late)


def _may_dip(levels: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The cells with sound ends that may go below 0, the earliest first."""
    doubtful = (low < 0) & (levels[:-1] >= 0) & (levels[1:] >= 0)
    return np.where(doubtful, np.arange(len(doubtful), 0, -1), 0)


def _root(amount: Sampled, sound: float, negative: float) -> float:
    """The last date on the way from one to the other at which the amount is not below 0."""
    for _ in range(9):
        times = np.linspace(sound, negative, 65)
        first = max(int(np.argmax(amount(times) < 0)), 1)
        sound, negative = times[first - 1], times[first]
    return float(sound)


class Physics:
    """The requirements that a model's constraints leave open. Most models have none."""

    def __init__(self, compiled: CompiledModel) -> None:
        every = (Requirement(each, compiled) for each in open_conditions(compiled.model, TIME))
        self.compiled, self.requirements = compiled, [each for each in every if each.is_used]

    @cached_property
    def values(self) -> dict[str, float]:
        """A curve may use a parameter that nothing else does."""
        compiled = self.compiled
        return {**compiled.reading.translate.current_values(), **compiled.statement.values}

    @property
    def depends_on_the_answer(self) -> bool:
        return not all(x.is_given and x.starts_at_a_given_date for x in self.requirements)

    def bounded(self, statement: Statement) -> Statement:
        """With each phase ending before a curve that no decision changes goes out of range."""
        for each in (x for x in self.requirements if x.is_given):
            if TIME.name not in each.amount.symbols and each.law is not laws.DEMAND:
                if each.negative_spell(self.values, 0, 1):
                    cause, fix = _REFUSALS[each.law]
                    raise InputError(f"in the cycle, {cause}", fix)
            elif each.starts_at_a_given_date:
                start, latest = map(float, evaluate([each.start, each.latest], self.values))
                until = min(latest, _FURTHEST)
                if start < until and (spell := each.negative_spell(self.values, start, until)):
                    if spell[0] <= _INSTANT:
                        cause, fix = _REFUSALS[each.law]
                        raise InputError(f"when the cycle starts, {cause}", fix)
                    statement = statement.with_rows(each.ordered(each.end, constant(spell[0])))
        return replace(statement, values={**self.values, **statement.values})

    def holds_at(self, values: Values) -> bool:
        return all(each.worst_time({**self.values, **values}) is None for each in self.requirements)

    def plainly_holds(self, values: Values) -> Any:
        """For arrays of policies: where one interval over each phase settles it."""
        holds: Any = np.True_
        known = {**self.values, **values}
        for each in self.requirements:
            start, end = evaluate([each.start, each.end], known)
            ((low, _),) = enclose([each.amount], {**known, TIME.name: (start, end)})
            holds = holds & ((low >= 0) | (end - start <= _INSTANT))
        return holds


class Exchange:
    """The rows that the answers so far have called for."""

    def __init__(self, physics: Physics) -> None:
        self.physics = physics
        self._rows: dict[Requirement, list[Row]] = {}
        self._spells: list[tuple[Requirement, float, float]] = []
        self._floors: list[Row] = []

    def applied_to(self, statement: Statement) -> Statement:
        """A phase that does not take place breaks nothing, so each finding is a disjunction."""
        for each, rows in self._rows.items():
            is_whole_cycle = each.start is ZERO and each.end is symbol("T")
            empty = [] if is_whole_cycle else [[each.ordered(each.end, each.start)]]
            statement = _with_one_of(statement, [rows, *empty])
        for each, first, last in self._spells:
            ways = (each.end, constant(first)), (constant(last), each.start), (each.end, each.start)
            statement = _with_one_of(statement, [[each.ordered(*way)] for way in ways])
        return statement.with_rows(*self._floors)

    def decide(self, statement: Statement, decider: Decider) -> Decided:
        """As `decider` does, among physical policies. Raises `SolverFailure` if it finds none."""
        clock = decider.clock
        for _ in range(_MOST_ROUNDS):
            stated = self.applied_to(statement)
            decided = self._lasting(stated, decider.decide(stated), decider)
            decided = _down_to_zero(stated, decided, decider)
            stages = list(decided.stages)
            if decided.outcome.status == "unbounded" and self.physics.depends_on_the_answer:
                stages.append(_far_out(decided.outcome, decider.settings, clock))
            broken = [law for stage in stages if stage.best for law in self._learn_from(stage)]
            if not broken:
                return decided
            if clock.expired:
                break
        cause, fix = _REFUSALS[broken[0]]
        fix = "Allow more time" if clock.expired else f"{fix}, or bound the decisions that it uses"
        raise SolverFailure(f"at the best policy found, {cause} during the cycle. {fix}")

    def _lasting(self, statement: Statement, decided: Decided, decider: Decider) -> Decided:
        """A cycle of an instant meets any constraint within tolerance, so ask for a longer one."""
        outcome = decided.outcome
        shrinks = ("T", -1) in outcome.runaway
        is_fixed = any(row.name == fixing_name("T") for row in statement.rows)
        values = {**outcome.statement.values, **outcome.point}
        is_brief = outcome.best and is_an_instant(outcome.best.case.stated_rows, values)
        if is_fixed or not (shrinks or is_brief):
            return decided
        least = max(BRIEF, 100 * outcome.point.get("T", 0))
        floor = Row(FLOOR_ROW, constant(least) - symbol("T"))
        longer = decider.decide(statement.with_rows(floor))
        if longer.outcome.best and longer.outcome.point["T"] < 2 * least:
            return decided  # short cycles are feasible, and shorter is truly better
        if shrinks and longer.status != "infeasible":
            return decided
        self._floors.append(floor)
        return longer

    def _learn_from(self, outcome: Outcome) -> list[laws.Law]:
        values, broken = {**self.physics.values, **outcome.statement.values, **outcome.point}, []
        for each in self.physics.requirements:
            if (time := each.worst_time(values)) is None:
                continue
            broken.append(each.law)
            if each.is_given:
                self._spells.append((each, *each.spell_around(values, time)))
            else:
                self._rows.setdefault(each, []).append(each.row_at(time, values))
        return broken


def _down_to_zero(statement: Statement, decided: Decided, decider: Decider) -> Decided:
    """A date that is searched in logarithms never reaches 0, where it may be best."""
    outcome, own = decided.outcome, decider.compiled.model.facts.decisions
    names = {n for n, way in outcome.runaway if way < 0 and outcome.box[n].floor == 0}
    if not names or len(names) < len(outcome.runaway) or not names <= own.keys():
        return decided
    variables = tuple(
        replace(v, search=(ZERO, v.search[1])) if v.name in names and v.search else v
        for v in statement.variables
    )
    again = decider.decide(replace(statement, variables=variables))
    is_reached = again.outcome.best and all(again.outcome.point[n] == 0 for n in names)
    return again if is_reached else decided


def _far_out(outcome: Outcome, settings: Settings, clock: Clock) -> Outcome:
    """The best policy some way along the direction in which there seems to be no best."""
    for _ in outcome.statement.variables:
        if outcome.status != "unbounded":
            break
        caps = []
        for name, way in outcome.runaway:
            edge = float(outcome.box[name].widened(way, 10).end(way))
            caps.append(Row(f"far {name}", constant(way) * (symbol(name) - constant(edge))))
        outcome = solve(outcome.statement.with_rows(*caps), settings.for_side_questions(), clock)
    return outcome


def is_an_instant(rows: Sequence[Row], values: Values) -> bool:
    """Whether the cycle vanishes, or is brief and misses a row by a share of that row's size."""
    if (length := values.get("T", BRIEF)) >= BRIEF:
        return False
    for row in rows:
        excess, size = evaluate([row.excess, magnitude(row.excess)], values)
        if (abs(excess) if row.equality else excess) > _ROUNDING / 10 * size:
            return True
    return bool(length < _NO_CYCLE)


def _with_one_of(statement: Statement, ways: Sequence[Sequence[Row]]) -> Statement:
    if len(ways) == 1:
        return statement.with_rows(*ways[0])
    selections = (
        replace(each, rows=(*each.rows, *rows)) for each in statement.selections for rows in ways
    )
    return replace(statement, selections=tuple(selections))
