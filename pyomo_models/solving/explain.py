"""Why this answer: what binds and what it is worth, the runners-up, and what conflicts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from pyomo_models.parts.cycle_limits import NO_SHORTAGE, Law
from pyomo_models.parts.facts import Limit
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.decisions import SHARING_ROW, Decided, Decider
from pyomo_models.solving.dense_integrals import DenseCheck
from pyomo_models.solving.physical import Exchange, Physics
from pyomo_models.solving.result import Result
from pyomo_models.solving.verify import objective_at, parties_at, policy_at
from solvers import Outcome, SolverFailure, Statement
from solvers.algebra.graph import magnitude, signed_terms, symbol
from solvers.conflicts import is_feasible, smallest_conflict
from solvers.problem.cases import relative
from solvers.problem.outcome import full_point
from solvers.problem.region import Candidate, best_of
from solvers.problem.statement import Row, fixing_name
from solvers.proof import tolerance

_TIGHT = 1e-10
_STEPS = ("limits.periods", "limits.packs")
_CHOSEN_BY = {"case": "buyer", "n": "vendor"}
_ROUGH = 1e-5  # a comparison whose integrals are out by more is left out


def binding_limits(compiled: CompiledModel, outcome: Outcome) -> dict[Row, Limit]:
    """The limits of the chosen case that hold with nothing to spare."""
    assert outcome.best
    case = outcome.best.case
    limits = {row: compiled.limit_of(row) for row in case.stated_rows}
    tight = {
        row: limit
        for row, limit in (limits | _ranges_of_decisions(compiled, outcome)).items()
        if limit and not row.equality and _excess(outcome, row) > -_TIGHT
    }
    # Laws that pin a date from both sides only say that, in this case, its phase is not reached.
    laws = {row: case.reduce([row.excess])[0] for row in tight if isinstance(tight[row], Law)}
    opposites = {signed_terms(-excess) for excess in laws.values()}
    pinned = {row for row, excess in laws.items() if signed_terms(excess) in opposites}
    always = {row: NO_SHORTAGE for row, limit in limits.items() if limit is NO_SHORTAGE}
    return {row: limit for row, limit in tight.items() if row not in pinned} | always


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
    return {row: Limit(row.name) for row in rows}


class Explainer:
    """Answers side questions on `decided` by solving variants of the statement that it solves."""

    def __init__(
        self, physics: Physics, decider: Decider, decided: Decided, fixed: Mapping[str, float]
    ) -> None:
        self.physics, self.decided, self.answer = physics, decided, decided.outcome
        self.compiled, self.dense = physics.compiled, DenseCheck(physics.compiled)
        self.statement = self.compiled.statement.fixing(fixed)
        self.decision, self.settings, self.clock = decider.decision, decider.settings, decider.clock
        settings = self.settings.for_side_questions()
        self.quick = Decider(self.compiled, self.decision, settings, self.clock, self.answer.point)

    def explain(self, result: Result, *, fully: bool) -> None:
        """Add what binds to `result`; and if `fully`, what needs further solves."""
        if result.status == "infeasible":
            result.message = "No policy meets all the limits."
            if not self.answer.everywhere:
                result.notes.append("That is proved for the search box, and not beyond it.")
            if result.horizon and self.compiled.model.n.is_integer():
                result.message += " T must be the horizon over a whole n, and Q follows from T."
            if fully:
                result.conflict = self.conflict()
        if not result.solved:
            return
        binding = binding_limits(self.compiled, self.answer)
        result.binding = list(dict.fromkeys(limit.label for limit in binding.values()))
        if result.decision == "negotiated":  # the independent decision is known already
            result.coordination = self.coordination()
        if not fully:
            return
        questions: dict[str, Any] = {
            "worth": lambda: self.worth(binding),
            "binding": lambda: list(dict.fromkeys([*result.binding, *self.blocking(binding)])),
        }
        if result.fixed:
            questions["optimum"] = self.optimum
        questions["alternatives"] = self.alternatives
        if self.decision == "joint" and self.compiled.has_vendor and self.compiled.objective_is_own:
            questions["coordination"] = self.coordination
        for key, question in questions.items():
            answer = None if self.clock.expired else question()
            if self.clock.expired:  # an answer cut short could be wrong
                result.notes.append("The time limit left no time for the comparisons.")
                return
            setattr(result, key, answer)

    def conflict(self) -> list[str]:
        """An irreducible infeasible subset of the user's limits, constraints and fixed values."""
        compiled, statement, clock = self.compiled, self.statement, self.clock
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
                return is_feasible(rest, self.quick.settings, clock) or clock.expired

            return smallest_conflict(names, feasible_with)

        # Most conflicts would end if stock could outlast its cycle. That is a cause only where
        # those dates are fixed, or where nothing else is.
        orders = [name for name, x in limits.items() if isinstance(x, Law) and x.orders_decisions]
        found = among([name for name in limits if name not in orders])
        dates = [fixing_name(name) for name in compiled.model.facts.decisions]
        if orders and (not found or any(name in dates for name in found)):
            found = among([*found, *orders])
        return list(dict.fromkeys(limits[name].label for name in found))

    def worth(self, binding: dict[Row, Limit]) -> list[dict[str, Any]]:
        """The gain from relaxing each limit by one step, found by solving again."""
        outcome, entries = self.answer, []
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
                    before, now = (x.evaluate([self.compiled.buyer])[0] for x in (outcome, after))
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
        compiled, answer = self.compiled, self.answer
        assert answer.best
        used = {name for row in answer.best.case.stated_rows for name in row.excess.symbols}
        steps = [(n, round(answer.point[n]) + way) for n in _STEPS if n in used for way in (-1, 1)]
        if self._is_fixed("T", "Q") or not steps or not (slack := self._slack_limits(binding)):
            return []
        free = replace(self.statement, rows=tuple(r for r in self.statement.rows if r not in slack))
        loss = -compiled.buyer if self.decision == "independent" else self.statement.loss
        (own,) = answer.evaluate([loss])
        labels: list[str] = []
        for name, count in (step for step in steps if step[1] >= 1):
            near = self.quick.decide(free.fixing({name: count})).outcome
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
        step, size = 1.0, self.answer.evaluate([magnitude(row.excess)])[0] / 2
        while 0 < size < 20 * step:
            step /= 10
        return step

    def alternatives(self) -> list[dict[str, Any]]:
        """The best of each other case, then of n - 1 and n + 1."""
        independent = self.decision == "independent"
        final = self.answer
        choice = self.decided.earlier[0] if independent else final
        assert choice.best and final.best
        by_case = choice.by_case
        if self.settings.solver == "bonmin":  # it returns the winner alone
            by_case = self.quick.solve(choice.statement).by_case
        entries = [self._entry("case", choice, x) for x in self._runners_up(choice, by_case)]
        if self.compiled.decides_n and "n" in final.best.point and not self._is_fixed("n"):
            for n in (final.point["n"] - 1, final.point["n"] + 1):
                if n >= 1 and (found := self._best_with(n, final, [] if independent else by_case)):
                    entries.append(self._entry("n", final, found))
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
            return self.quick.solve(replace(statement, selections=chosen)).best

        own = best_in({final.best.case.disjuncts})
        rivals = {f.case.disjuncts for f in by_case if own is None or f.loss < own.loss}
        best = best_of(own, best_in(rivals - {final.best.case.disjuncts}))
        return best if best and self._is_sound(replace(final, statement=statement), best) else None

    def _is_sound(self, stage: Outcome, found: Candidate) -> bool:
        """Whether another policy than the answer is physical too, and its integrals hold."""
        if not self.physics.requirements and not self.dense.is_needed:
            return True
        values = {**stage.statement.values, **full_point(stage.statement, stage.box, found)}
        used = stage.statement.loss, found.case.stated_rows
        return self.physics.holds_at(values) and self.dense.error(values, *used) <= _ROUGH

    def _entry(self, kind: str, stage: Outcome, found: Candidate) -> dict[str, Any]:
        assert stage.best
        whose = _CHOSEN_BY[kind] if self.decision == "independent" else "all"
        point = full_point(stage.statement, stage.box, found)
        policy = policy_at(self.compiled, point, self.decision)
        if whose == "buyer":
            del policy["n"]
        case, loses = self.compiled.case_name(found.case.disjuncts), found.loss - stage.best.loss
        entry = {"kind": kind, "case": case, "policy": policy, "loses": loses, "whose": whose}
        return entry | {"choices": self.compiled.cases(found.case.disjuncts, point)[0].to_dict()}

    def coordination(self) -> dict[str, Any]:
        """The gain over the independent decision, and the joint total shared in its proportions."""
        compiled, outcome = self.compiled, self.answer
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
            "saving": (self.answer.evaluate([deciders])[0] - best) / years,
        }

    def _decide(self, statement: Statement, decision: str, certify: bool = False) -> Decided:
        settings = replace(self.quick.settings, certify=certify and self.settings.certify)
        decider = replace(self.quick, decision=decision, settings=settings)
        withheld = Decided(Outcome("failed", statement, self.answer.box))
        try:
            decided = Exchange(self.physics).decide(statement, decider)
        except SolverFailure:
            return withheld
        best = decided.outcome.best
        return decided if not best or self._is_sound(decided.outcome, best) else withheld
