"""The three ways to decide: together, each party alone, or together at a negotiated price."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pyomo_models.base.errors import InputError
from pyomo_models.solving.compiled_model import CompiledModel
from solvers import Clock, Outcome, Settings, Statement, solve
from solvers.algebra.graph import ONE, symbol
from solvers.local.multistart import Point
from solvers.problem.cases import cases_of
from solvers.problem.statement import Row, fixing_name

DECISIONS = ("joint", "independent", "negotiated")
SHARING_ROW = "sharing of the gain"


@dataclass(frozen=True)
class Decided:
    """`outcome` holds the answer. Every outcome in `earlier` had to be found first."""

    outcome: Outcome
    earlier: tuple[Outcome, ...] = ()

    @property
    def status(self) -> str:
        status, proved = self.outcome.status, all(x.status == "optimal" for x in self.earlier)
        return "best_found" if status == "optimal" and not proved else status

    @property
    def stages(self) -> tuple[Outcome, ...]:
        return *self.earlier, self.outcome

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(n for each in self.stages for n in each.notes))


def check_decision(compiled: CompiledModel, decision: str) -> None:
    if decision == "joint":
        return
    m, fix = compiled.model, "Use the joint decision"
    if not compiled.has_vendor:
        raise InputError(f"{m.name} has no vendor here, so no {decision} decision can be made", fix)
    if not compiled.objective_is_own:
        raise InputError(
            "the objective was changed, and it is not known which party bears the change",
            "Add costs with m.charge(name, per_cycle=..., to=...)",
        )
    if decision == "negotiated" and m.component("C_bd") is None:
        raise InputError(f"{m.name} has no purchase price that is declared negotiable", fix)
    if decision == "negotiated" and m.facts.no_negotiation:
        other = "" if m.facts.purchase.tiers is None else ", or give a single unit_cost"
        raise InputError(m.facts.no_negotiation, fix + other)


@dataclass(frozen=True)
class Decider:
    """Makes a `decision` on any variant of the statement of `compiled`."""

    compiled: CompiledModel
    decision: str
    settings: Settings
    clock: Clock
    hint: Point | None = None

    def solve(self, statement: Statement) -> Outcome:
        """The statement's own optimum, whoever decides."""
        return solve(statement, self.settings, self.clock, self.hint)

    def decide(self, statement: Statement) -> Decided:
        if self.decision == "joint":
            return Decided(self.solve(statement))
        if self.decision == "independent":
            return self._independent(statement)
        compiled = self.compiled
        # The starting position of a negotiation is what the parties would do freely.
        free = statement.without([fixing_name(name) for name in compiled.decided_in(self.decision)])
        if compiled.model.n.fixed:
            free = free.fixing({"n": compiled.model.n.value})
        alone = self._in_half_the_time()._independent(free)
        if not alone.outcome.best:
            return alone
        negotiated = self.solve(_sharing_gains(compiled, statement, alone.outcome))
        return Decided(negotiated, alone.stages)

    def _in_half_the_time(self) -> Decider:
        return replace(self, clock=Clock(self.clock.remaining / 2)) if self.clock.limited else self

    def _independent(self, statement: Statement) -> Decided:
        """The buyer settles everything that its profit depends on. The vendor then picks n."""
        compiled = self.compiled
        buyer = self._in_half_the_time().solve(replace(statement, loss=-compiled.buyer))
        if not buyer.best:
            return Decided(buyer)
        chosen = buyer.best.case
        (profit,) = chosen.reduce([compiled.buyer])
        terms = {name for name in chosen.disjuncts if compiled.is_built_in(name)}
        same_for_buyer = tuple(
            selection
            for selection, case in zip(statement.selections, cases_of(buyer.statement), strict=True)
            if terms <= set(case.disjuncts) and case.reduce([compiled.buyer]) == [profit]
        )
        settled = {
            name: level
            for name, level in buyer.best.point.items()
            if name != "n" and (name in profit.symbols or name in compiled.policy)
        }
        vendor = replace(statement, loss=-compiled.vendor, selections=same_for_buyer)
        return Decided(replace(self, hint=buyer.point).solve(vendor.fixing(settled)), (buyer,))


def _sharing_gains(compiled: CompiledModel, statement: Statement, alone: Outcome) -> Statement:
    """Free the purchase price, and require: vendor's gain = delta * buyer's gain."""
    buyer, vendor = alone.evaluate([compiled.buyer, compiled.vendor])
    delta = compiled.model.component(compiled.model.facts.roles["delta"])
    ratio = ONE if delta is None else symbol(delta.name)
    excess = (compiled.vendor - symbol("vendor alone")) - ratio * (
        compiled.buyer - symbol("buyer alone")
    )
    values = {"buyer alone": buyer, "vendor alone": vendor}
    if delta is not None:
        values[delta.name] = statement.values.get(delta.name, delta.value)
    sharing = Row(SHARING_ROW, excess, equality=True, solves_for="C_bd")
    return statement.without(["list_price"]).with_rows(sharing).with_values(values)
