"""The plan and the rules, on one course."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy

from pyomo_models.base.progress import Progress
from pyomo_models.bulk.workers import Workers
from pyomo_models.orders.timeline import Array
from pyomo_models.replaying.course import Course
from pyomo_models.replaying.rolling import Rolled, roll
from pyomo_models.replaying.rules import Rule, on_own_levels, on_trailing_mean, run_rule
from pyomo_models.replaying.store import Score, Store

PLAN, ON_FORECAST, ON_MEAN, OWN = "plan", "rule_on_forecast", "rule_on_mean", "own_levels"
SAME_FILL_RATE = 0.0025
"""Fill rates within this of each other count as the same."""
_FACTORS = (-4, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 13, 20, 30, 50)
_HALVINGS = 8


class Run(NamedTuple):
    """A policy's. A tuned rule has its standard deviations, and a `curve` over others."""

    store: Store
    factor: float | None = None
    curve: Sequence[Score] = ()


class Comparison(NamedTuple):
    """The runs are by the policy's name. So many items are `without_levels` of the buyer's."""

    course: Course
    rolled: Rolled
    runs: dict[str, Run]
    without_levels: int


def compare(course: Course, own_levels: Array, workers: Workers) -> Comparison:
    """`own_levels` has rows of reorder levels, top levels and order sizes, with NaN for none."""
    with Progress(course.count + 2) as progress:
        rolled = roll(course, workers, progress.advance)
        plan, runs = rolled.store, {PLAN: Run(rolled.store)}
        for name, rules in (ON_FORECAST, rolled.rules), (ON_MEAN, on_trailing_mean(course)):
            runs[name] = _best(plan, rules)
            progress.advance()
    if not numpy.isnan(own_levels[0]).all():
        # So that the totals can be compared, items with no level follow the trailing mean.
        rule = on_own_levels(course, own_levels, runs[ON_MEAN].factor or 0)
        runs[OWN] = Run(run_rule(course, plan.opening, rule))
    return Comparison(course, rolled, runs, int(numpy.isnan(own_levels[0]).sum()))


def _best(plan: Store, rules: Sequence[Rule]) -> Run:
    """The cheapest of the rules that reach the plan's fill rate, or else the nearest."""
    distinct = {b"".join(x.wait.tobytes() for x in rule): rule for rule in rules}

    def rank(run: Run) -> tuple[float, float]:
        lack = plan.score.fill_rate - run.store.score.fill_rate
        return (lack if lack > SAME_FILL_RATE else 0), run.store.accounts.cost

    return min((_tuned(plan, rule) for rule in distinct.values()), key=rank)


def _tuned(plan: Store, rule: Rule) -> Run:
    """With the safety stock that, by hindsight, comes nearest to the plan's fill rate."""
    scores: dict[float, Score] = {}

    def miss(factor: float) -> float:
        if factor not in scores:
            scores[factor] = run_rule(plan.course, plan.opening, rule, factor).score
        return scores[factor].fill_rate - plan.score.fill_rate

    enough = next((at for at, x in enumerate(_FACTORS) if miss(x) >= 0), len(_FACTORS) - 1)
    for factor in _FACTORS[enough : enough + 3]:
        miss(factor)
    low, high = _FACTORS[max(enough - 1, 0)], _FACTORS[enough]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if miss(middle) >= 0 else (middle, high)
    best = min(scores, key=lambda x: (abs(miss(x)), x))
    curve = [scores[x] for x in sorted(scores) if x in _FACTORS or x == best]
    return Run(run_rule(plan.course, plan.opening, rule, best), best, curve)
