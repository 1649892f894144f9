"""Why this answer: what binds and what it is worth, the runners-up, and what conflicts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pyomo.core as pyo

from pyomo_models.parts.cycle_limits import NO_SHORTAGE, Law
from pyomo_models.parts.facts import Limit
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.decisions import SHARING_ROW, Decided, decide
from pyomo_models.solving.dense_integrals import DenseCheck, used_in
from pyomo_models.solving.physical import Exchange, Physics
from pyomo_models.solving.verify import objective_at, parties_at, policy_at
from solvers import Clock, Outcome, Settings, SolverFailure, Statement, solve
from solvers.algebra.graph import magnitude, signed_terms, symbol
from solvers.conflicts import is_feasible, smallest_conflict
from solvers.problem.cases import relative
from solvers.problem.outcome import full_point
from solvers.problem.region import Candidate, best_of
from solvers.problem.statement import Row, fixing_name
from solvers.proof import tolerance

_TIGHT = 1e-10
_STEPS = ("limits.periods", "limits.packs")
_ROUGH = 1e-5  # a comparison whose integrals are out by more is left out


def binding_limits(compiled: CompiledModel, outcome: Outcome) -> dict[Row, Limit]:
    """The limits of the chosen case that hold with nothing to spare."""
    assert outcome.best
    limits = {
        row: compiled.limit_of(row) for row in outcome.best.case.stated_rows if not row.equality
    }
    tight = {
        row: limit
        for row, limit in (limits | _ranges_of_decisions(compiled, outcome)).items()
        if limit and _excess(outcome, row) > -_TIGHT
    }
    # Laws that pin a date from both sides only say that, in this case, its phase is not reached.
    laws = {
        row: outcome.best.case.reduce([row.excess])[0]
        for row in tight
        if isinstance(tight[row], Law)
    }
    opposites = {signed_terms(-excess) for excess in laws.values()}
    return {
        row: limit
        for row, limit in tight.items()
        if row not in laws or signed_terms(laws[row]) not in opposites
    } | {
        row: NO_SHORTAGE
        for row in outcome.best.case.stated_rows
        if compiled.limit_of(row) is NO_SHORTAGE
    }


def _excess(outcome: Outcome, row: Row) -> float:
    return float(relative(*outcome.evaluate([row.excess, magnitude(row.excess)])))


def _ranges_of_decisions(compiled: CompiledModel, outcome: Outcome) -> dict[Row, Limit]:
    """`low` and `high` of the model's own decisions; but not a plain 0, nor 1 for a count."""
    assert outcome.best
    rows = []
    for each in outcome.best.case.variables:
        if each.name in compiled.model.facts.decisions:
            level = symbol(each.name)
            if each.lower.label not in (-math.inf, 0, 1 if each.integer else 0):
                rows.append(Row(f"lower bound of {each.name}", each.lower - level))
            if each.upper.label != math.inf and not (each.integer and each.upper.label == 1):
                rows.append(Row(f"upper bound of {each.name}", level - each.upper))
    return {row: Limit(row.name, "", 0, "") for row in rows}


def conflict(
    compiled: CompiledModel, statement: Statement, settings: Settings, clock: Clock
) -> list[str]:
    """An irreducible infeasible subset of the user's limits, constraints and fixed values."""
    limits = {
        row.name: limit
        for row in statement.all_rows
        if (limit := compiled.limit_of(row)) and row.name != SHARING_ROW
        if row in statement.rows or not compiled.is_built_in(row.name)
    }

    def among(names: list[str]) -> list[str]:
        def feasible_with(kept: list[str]) -> bool:
            rest = statement.without(set(names) - set(kept))
            # A limit stays in the set unless it is shown to be spare.
            return is_feasible(rest, settings, clock) or clock.expired

        return smallest_conflict(names, feasible_with)

    # Most conflicts would end if stock could outlast its cycle. That is a cause only where those
    # dates are fixed, or where nothing else is.
    orders = [name for name, x in limits.items() if isinstance(x, Law) and x.orders_decisions]
    found = among([name for name in limits if name not in orders])
    dates = [fixing_name(name) for name in compiled.model.facts.decisions]
    if orders and (not found or any(name in dates for name in found)):
        found = among([*found, *orders])
    return list(dict.fromkeys(limits[name].label for name in found))


@dataclass(frozen=True)
class Explainer:
    """Answers side questions by solving variants of `statement`."""

    compiled: CompiledModel
    statement: Statement
    decision: str
    decided: Decided
    settings: Settings
    clock: Clock

    def worth(self, binding: dict[Row, Limit]) -> list[dict[str, Any]]:
        """The gain from relaxing each limit by one step, found by solving again."""
        outcome, entries = self.decided.outcome, []
        for row, limit in binding.items():
            if isinstance(limit, Law):
                continue
            if limit.parameter:
                step, unit = limit.step, limit.unit
                level = self.statement.values[limit.parameter] + step
                relaxed = self.statement.with_values({limit.parameter: level})
            elif row not in self.statement.all_rows:
                continue  # a decision's own range, beyond which the model may mean nothing
            else:
                step, unit = self._step_for(row), ""
                relaxed = self.statement.shifting({row: self._room_from(row, step)})
            after = self._decide(relaxed, self.decision).outcome
            if after.best:
                change = objective_at(self.compiled, after) - objective_at(self.compiled, outcome)
                gain = -self.compiled.sign * change + 0.0
                entries.append({"limit": limit.label, "step": step, "unit": unit, "gain": gain})
                if self.decision == "independent":
                    before, now = (
                        each.evaluate([self.compiled.buyer])[0] for each in (outcome, after)
                    )
                    entries[-1]["buyer_gain"] = now - before
        return entries

    def _room_from(self, row: Row, step: float) -> float:
        """A longer life gains nothing while it still ends before its phase starts."""
        if dates := self.compiled.model.expiry_dates.get(row.name):
            life, start = (float(pyo.value(date)) for date in dates)
            return max(life + step, start) - max(life, start)
        return step

    def blocking(self, binding: dict[Row, Limit]) -> list[str]:
        """The limits with slack that rule out a better cycle, one period or one pack away."""
        compiled, answer = self.compiled, self.decided.outcome
        assert answer.best
        used = {name for row in answer.best.case.stated_rows for name in row.excess.symbols}
        steps = [(n, round(answer.point[n]) + way) for n in _STEPS if n in used for way in (-1, 1)]
        if self._is_fixed("T", "Q") or not steps or not (slack := self._slack_limits(binding)):
            return []
        free = replace(self.statement, rows=tuple(r for r in self.statement.rows if r not in slack))
        loss = -compiled.buyer if self.decision == "independent" else self.statement.loss
        (own,) = answer.evaluate([loss])
        quick, labels = self.settings.for_side_questions(), list[str]()
        for name, count in (step for step in steps if step[1] >= 1):
            there = free.fixing({name: count})
            near = decide(compiled, there, self.decision, quick, self.clock, answer.point).outcome
            if near.best and near.evaluate([loss])[0] < own - tolerance(own):
                labels += [x.label for row, x in slack.items() if _excess(near, row) > _TIGHT]
        return labels

    def _slack_limits(self, binding: dict[Row, Limit]) -> dict[Row, Limit]:
        others = {v.name for v in self.statement.variables} - {"T", "Q"}
        return {
            row: limit
            for row in self.statement.rows
            if not row.equality and row not in binding and (limit := self.compiled.limit_of(row))
            # Without the laws on its other decisions, a cycle would mean nothing.
            if not isinstance(limit, Law) or row.excess.symbols.isdisjoint(others)
        }

    def _is_fixed(self, *decisions: str) -> bool:
        return any(row.name in map(fixing_name, decisions) for row in self.statement.rows)

    def _step_for(self, row: Row) -> float:
        """One unit, unless that is a large part of the constraint: then a power of ten below it."""
        declared = {v.name: v.integer for v in self.statement.variables}
        if all(declared.get(name, True) for name in row.excess.symbols):
            return 1.0
        step, size = 1.0, self.decided.outcome.evaluate([magnitude(row.excess)])[0] / 2
        while 0 < size < 20 * step:
            step /= 10
        return step

    def alternatives(self) -> list[dict[str, Any]]:
        """The best of each other case, then of n - 1 and n + 1."""
        independent = self.decision == "independent"
        final = self.decided.outcome
        choice = self.decided.earlier[0] if independent else final
        assert choice.best and final.best
        by_case = choice.by_case
        if self.settings.solver == "bonmin":  # it returns the winner alone
            by_case = self._solve(choice.statement).by_case
        entries = [
            self._entry("case", choice, found, "buyer" if independent else "all")
            for found in self._runners_up(choice, by_case)
        ]
        if self.compiled.decides_n and "n" in final.best.point and not self._is_fixed("n"):
            for n in (final.point["n"] - 1, final.point["n"] + 1):
                if n >= 1 and (found := self._best_with(n, final, [] if independent else by_case)):
                    entries.append(
                        self._entry("n", final, found, "vendor" if independent else "all")
                    )
        return entries

    def _runners_up(self, choice: Outcome, by_case: Sequence[Candidate]) -> Iterator[Candidate]:
        """The best of each other case, if it is a real optimum and not the edge of the search."""
        assert choice.best
        seen = {choice.best.case.disjuncts}
        for found in by_case:
            if found.case.disjuncts not in seen:
                seen.add(found.case.disjuncts)
                edges = (choice.box[n].rests(x, w) for n, x in found.point.items() for w in (-1, 1))
                if not any(edges) and self._is_sound(choice, found):
                    yield found

    def _best_with(self, n: float, final: Outcome, by_case: Any) -> Candidate | None:
        """Tries the chosen case first, and then only the cases that could do better."""
        assert final.best
        statement = final.statement.fixing({"n": n})

        def best_in(cases: set[tuple[str, ...]]) -> Candidate | None:
            chosen = tuple(each for each in statement.selections if each.disjuncts in cases)
            return self._solve(replace(statement, selections=chosen)).best

        own = best_in({final.best.case.disjuncts})
        rivals = {f.case.disjuncts for f in by_case if own is None or f.loss < own.loss}
        best = best_of(own, best_in(rivals - {final.best.case.disjuncts}))
        return best if best and self._is_sound(replace(final, statement=statement), best) else None

    @cached_property
    def _physics(self) -> Physics:
        return Physics(self.compiled)

    @cached_property
    def _dense(self) -> DenseCheck:
        return DenseCheck(self.compiled)

    def _is_sound(self, stage: Outcome, found: Candidate) -> bool:
        """Whether another policy than the answer is physical too, and its integrals hold."""
        if not self._physics.requirements and not self._dense.is_needed:
            return True
        values = {**stage.statement.values, **full_point(stage.statement, stage.box, found)}
        used = used_in(stage.statement, found.case.stated_rows)
        return self._physics.holds_at(values) and self._dense.error(values, used) <= _ROUGH

    def _entry(self, kind: str, stage: Outcome, found: Candidate, whose: str) -> dict[str, Any]:
        assert stage.best
        point = full_point(stage.statement, stage.box, found)
        policy = policy_at(self.compiled, point, self.decision)
        if whose == "buyer":
            del policy["n"]
        case, loses = self.compiled.case_name(found.case.disjuncts), found.loss - stage.best.loss
        entry = {"kind": kind, "case": case, "policy": policy, "loses": loses, "whose": whose}
        return entry | {"choices": self.compiled.cases(found.case.disjuncts, point)[0].to_dict()}

    def coordination(self) -> dict[str, Any]:
        """The gain over the independent decision, and the joint total shared in its proportions."""
        compiled, outcome = self.compiled, self.decided.outcome
        if self.decided.earlier:
            alone = Decided(self.decided.earlier[-1], self.decided.earlier[:-1])
        else:
            alone = self._decide(compiled.statement, "independent", certify=compiled.is_extended)
        if not alone.outcome.best:
            return {}
        before, after = parties_at(compiled, alone.outcome), parties_at(compiled, outcome)
        base, total = sum(before.values()), sum(after.values())
        gain = compiled.profit_sign * (total - base)
        profitable = compiled.profit_sign > 0 and min(before.values()) > 0
        return {
            "independent": {
                "status": alone.status,
                "objective": base,
                "policy": policy_at(compiled, alone.outcome.point, "independent"),
                "parties": before,
            },
            "gain": gain,
            "gain_percent": 100 * gain / abs(base) if base else None,
            "gains": {name: compiled.profit_sign * (after[name] - before[name]) for name in before},
            "proportional_shares": (
                {name: total * part / base for name, part in before.items()} if profitable else None
            ),
        }

    def optimum(self) -> dict[str, Any]:
        """What would be best with nothing fixed, and how much a year that saves."""
        compiled = self.compiled
        free = self._decide(compiled.statement, self.decision, certify=True)
        if not free.outcome.best:
            return {} if free.status == "failed" else {"status": free.status}
        deciders = -compiled.buyer if self.decision == "independent" else compiled.statement.loss
        best, years = free.outcome.evaluate([deciders, compiled.years])
        return {
            "status": free.status,
            "objective": objective_at(compiled, free.outcome),
            "case": compiled.case_name(free.outcome.best.case.disjuncts),
            "policy": policy_at(compiled, free.outcome.point, self.decision),
            "saving": (self.decided.outcome.evaluate([deciders])[0] - best) / years,
        }

    def _solve(self, statement: Statement) -> Outcome:
        settings = self.settings.for_side_questions()
        return solve(statement, settings, self.clock, self.decided.outcome.point)

    def _decide(self, statement: Statement, decision: str, certify: bool = False) -> Decided:
        settings = replace(
            self.settings.for_side_questions(), certify=certify and self.settings.certify
        )
        answer = self.decided.outcome
        withheld = Decided(Outcome("failed", statement, answer.box))
        try:
            decided = Exchange(self._physics).decide(
                statement, decision, settings, self.clock, answer.point
            )
        except SolverFailure:
            return withheld
        best = decided.outcome.best
        return decided if not best or self._is_sound(decided.outcome, best) else withheld
