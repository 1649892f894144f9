"""From a problem to a plan: bounds on few states, the cash limit, and plans that cannot be."""

import math
from dataclasses import replace

import numpy
import pandas
import pytest

import pyomo_models
from benchmarks.businesses import TODAY, business, weekly_sales
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders import solving
from pyomo_models.orders.cash.search import ration
from pyomo_models.orders.engine.dates import order_days
from pyomo_models.orders.engine.programme import Programme
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.highs import solve_exactly
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import Article, OrderProblem, Supplier
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.solving import Approach, solve_orders
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Timeline

approx = pytest.approx
SALES = weekly_sales()


def supplies_of(problem):
    return [Supply(each, problem.timeline, problem.final) for each in problem.suppliers]


def solved(problem, jobs=1):
    with Workers(jobs) as workers:
        return solve_orders(problem, Approach(), workers)


def one_item(count=8, terms=(), **figures):
    article = Article("A", numpy.full(count, 10.0), 5, **{"holding": 1, "order_cost": 9, **figures})
    return OrderProblem(Timeline(TODAY, "week", count), [Supplier("S", [article], **dict(terms))])


@pytest.fixture
def tuned_path_alone(monkeypatch):
    for name in ("TINY", "SMALL", "ALL_SMALL"):
        monkeypatch.setattr(solving, name, 0)


@pytest.mark.parametrize("final", [False, True])
def test_few_states_bracket_the_cost_with_one_for_every_pack(final):
    stages = Stages(supplies_of(business(5, SALES, 1, 150, 13, final=final)))
    extra = Programme(stages, 8).closed(order_days(stages))
    exact = Programme(stages, 4000).backward(extra)
    least, most = (Programme(stages, 30, relaxed=x).backward(extra) for x in (True, False))
    is_exact = stages.is_whole & (stages.least[:, -1] < 1500) & numpy.isfinite(exact)
    assert (least <= exact + 1e-6).all() and (exact <= most + 1e-6)[is_exact].all()
    assert (least < exact - 1e-3)[is_exact].sum() > 10


def test_a_fast_mover_in_single_units_needs_no_more_states():
    problem = one_item(26, breaks=[(4e7, 4.9)], min_order=1.5e7)
    fast = replace(problem.suppliers[0].articles[0], demand=numpy.full(26, 1e7 + 7))
    (supply,) = supplies_of(replace(problem, suppliers=[Supplier("S", [fast], order_cost=1e5)]))
    (found,) = search([supply], Effort.for_size(26))
    cost, goods = Ledger(supply, found.packs).cost, supply.goods_at_lowest_price
    assert Programme(Stages([supply]), 768).lattices[0].levels.size == 768
    assert found.bound <= cost <= found.bound + 0.03 * (cost - goods)


def test_steady_demand_costs_what_a_batch_says():
    values = {"demand": 3650, "unit_cost": 10, "order_cost": 60, "holding_rate": 0.2}
    values |= {"cost_of_capital": 0.1, "terms": "2/10 net 30", "price_breaks": "500 9.9"}
    policy = pyomo_models.batch(pandas.DataFrame([values])).iloc[0]
    terms = {"terms": read_schedule(values["terms"]), "cost_of_capital": 0.1, "holding": 3}
    article = Article("A", numpy.full(730, 10.0), 10, breaks=[(500, 9.9)], order_cost=60, **terms)
    plan = solved(OrderProblem(Timeline(TODAY, "day", 730), [Supplier("S", [article])]))
    goods = 3650 * 9.9 * 0.98
    assert plan.cost / 2 - goods == approx(policy["objective"] - goods, rel=0.03)


def test_the_plan_does_not_depend_on_the_cores(monkeypatch, tuned_path_alone):
    monkeypatch.setattr(solving, "_ITEMS_A_CHUNK", 10)
    problem = business(3, SALES, 4, 8, 10)
    one, two = solved(problem), solved(problem, jobs=2)
    assert one.is_solved and (one.cost, one.bound) == (two.cost, two.bound)


def test_a_cash_limit_over_many_items(tuned_path_alone):
    problem = business(1, SALES, 3, 15, 16, (0, 1, 0))
    free = solved(problem)
    limit = 0.85 * max(free.cash.values())
    plan = solved(replace(problem, cash_limit=limit))
    assert max(plan.cash.values()) <= limit and plan.gap < 0.15
    assert free.bound < plan.bound <= plan.cost


def test_the_least_limit_that_is_named_will_do(tuned_path_alone):
    problem = business(2, SALES, 2, 8, 12, (0, 0, 0))
    none = solved(replace(problem, cash_limit=10))
    need = none.cash_need
    assert none.status == "infeasible" and need.month in none.message
    assert 0.8 * need.limit < need.bound <= need.limit
    plan = solved(replace(problem, cash_limit=need.limit))
    assert max(plan.cash.values()) == approx(need.limit, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_under_a_cash_limit_hold(seed):
    problem = business(seed, SALES, 1, 3, 9, (0, 0, 0))
    found = search(supplies_of(problem), Effort.for_size(27))
    free = [Ledger(each.supply, each.packs) for each in found]
    limit = 0.8 * max(Solution(problem, "best_found", free).cash.values())
    rationed = ration(free, limit, Effort.for_size(27))
    supplies = [each.supply for each in found]
    exact = solve_exactly(replace(problem, cash_limit=limit), supplies, None, seconds=600)
    if exact.status == "infeasible":
        assert rationed.peak > limit
    else:
        assert rationed.least_peak <= limit
        assert rationed.bound <= sum(each.cost for each in exact.ledgers) + 1e-6


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (one_item(max_order=9), "max_order of 9 is too small"),
        (one_item(max_order=9, pack=12), "below its smallest line"),
        (one_item(terms={"cycle": 28 / 365}, shelf_days=14), "shelf life ends before"),
        (one_item(terms={"min_order_value": 500}, max_order=40), "minimum order value of 500"),
    ],
)
def test_no_plan_has_its_cause(problem, cause):
    none = solved(problem)
    assert (none.status, none.cost) == ("infeasible", None) and cause in none.message


@pytest.mark.parametrize("forced", [{"min_order": 50}, {"terms": {"min_order_value": 250}}])
def test_only_a_minimum_buys_waste(forced):
    (ledger,) = solved(one_item(shelf_days=14, **forced)).ledgers
    assert list(ledger.quantity[0]) == [50, 0] * 4 and ledger.waste.sum() == 120
    (ledger,) = solved(one_item(shelf_days=14, breaks=[(25, 1)])).ledgers
    assert ledger.quantity.max() == 20 and math.isclose(ledger.waste.sum(), 0)
