"""Whether any price makes a profit, where the price is a decision and the answer shows none."""

from dataclasses import replace

from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.decisions import Decided
from pyomo_models.solving.notes import NO_PROFIT, Note
from solvers import Clock, Outcome, Settings, Statement, solve
from solvers.problem.box import open_sides, widened
from solvers.problem.region import Candidate, best_of, first_box, regions_of
from solvers.proof import prove

_FURTHER = 1000.0  # a demand that falls slowly may only pay at prices far beyond the first box
_MOST_WORK = 1e7
_NEGLIGIBLE = 1e-6


def judge_the_price(
    compiled: CompiledModel, decided: Decided, settings: Settings, clock: Clock
) -> tuple[Decided, Note | None]:
    """The answer, and the note that no price makes a profit, if that is so.

    An answer that sells nothing becomes `unbounded`: real orders only approach it.
    """
    outcome = decided.outcome
    shows_none = outcome.best.loss >= 0 if outcome.best else outcome.status == "unbounded"
    if "P" not in compiled.policy or compiled.sign > 0 or not shows_none:
        return decided, None
    is_proved = outcome.status == "optimal"
    if not is_proved:
        best, is_proved = _most_profitable(outcome.statement, settings, clock)
        if best is None or clock.expired:
            return decided, None
        if best.loss < 0:  # the first search may have run past a narrow band of prices
            if compiled.model.facts.integrals:
                return decided, None
            return Decided(solve(outcome.statement, settings, clock, dict(best.point))), None
    if _sells_nothing(compiled, outcome):
        outcome = Outcome("unbounded", outcome.statement, outcome.box, runaway=[("P", 1)])
    evidence = "On these figures" if is_proved else "As far as the search can tell,"
    text = f"{evidence} no price makes a profit, so it is best never to stock it."
    return Decided(outcome), Note(NO_PROFIT, text)


def _most_profitable(
    statement: Statement, settings: Settings, clock: Clock
) -> tuple[Candidate | None, bool]:
    """The best policy found, and whether a bound shows that no price makes a profit."""
    engine, box = settings.for_side_questions().engine(), first_box(statement)
    near, far = (regions_of(statement, x) for x in (box, widened(box, open_sides(box), _FURTHER)))
    best = best_of(*engine(near, clock), *engine(far, clock))
    if best is None or best.loss < 0:
        return best, False
    break_even = replace(best, loss=0.0)
    proof = prove(near, break_even, clock, lambda *_: None, most_work=_MOST_WORK)
    has_every_price = not box["P"].is_open(1) or all(
        "P" in region.axes and region.axes["P"].high < box["P"].high for region in near
    )
    return proof.best, has_every_price and proof.best is break_even and proof.closed


def _sells_nothing(compiled: CompiledModel, outcome: Outcome) -> bool:
    if not outcome.best or "Q" not in compiled.policy:
        return False
    policy = compiled.policy
    order, price, cycle, years = outcome.evaluate([*map(policy.__getitem__, "QPT"), compiled.years])
    return order * price / cycle <= _NEGLIGIBLE * abs(outcome.best.loss) / years
