"""The Pyomo statement and HiGHS, against known answers, the ledger and brute force."""

import itertools
import math
import signal
import subprocess
import sys
from dataclasses import replace

import highspy
import numpy
import pyomo.core as pyo
import pytest

from benchmarks.businesses import business, weekly_sales
from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders import statement
from pyomo_models.orders.check import faults
from pyomo_models.orders.highs import decisions, smallest_cash_limit, solve_exactly
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.matrix import Matrix
from pyomo_models.orders.payment import IN_FULL, count_ways
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.statement import build
from pyomo_models.orders.timeline import Timeline
from tests.pyomo_models.orders import known
from tests.pyomo_models.orders.tiny import (
    TODAY,
    cost_of,
    exactly,
    random_ledger,
    supplies_of,
    tiny,
)


@pytest.mark.parametrize(
    ("problem", "cost", "orders"),
    [
        (known.MINIMUM, 20522.1375, {0: [144, 126, 462], 6: [36, 0, 348]}),
        (known.MONTH_END, 13745.261, {0: [162, 250, 250]}),
        (known.CASH, 18669.4005, {0: [72, 450, 84], 3: [72, 150, 0], 5: [60, 250, 60]}),
    ],
)
def test_the_answers_of_an_independent_milp(problem, cost, orders):
    found = exactly(problem)
    (ledger,) = found.ledgers
    assert found.status == "optimal"
    assert cost_of(found) == pytest.approx(cost, abs=1e-3)
    assert found.bound == pytest.approx(cost, abs=2e-3)
    assert {t: ledger.quantity[:, t].tolist() for t in ledger.periods} == orders


@pytest.mark.parametrize(
    ("problem", "cost"), [(known.SILVER_PYKE_PETERSON, 501.2), (known.POCHET_WOLSEY, 36_000)]
)
def test_the_textbooks_answers(problem, cost):
    found = exactly(problem)
    terms = found.ledgers[0].terms
    assert found.status == "optimal"
    assert terms["ordering"] + terms["holding"] == pytest.approx(cost)


def test_the_statement_and_the_ledger_agree_on_any_orders():
    """On legality, the stock, the payments and the cost, even if the solver would cheat."""
    legal = 0
    for seed in range(120):
        problem, draw = tiny(seed), numpy.random.default_rng(seed)
        (supply,) = supplies_of(problem, wasting=seed % 3)
        m = build(problem, [supply], stretch=20)
        matrices = Matrix(m, m.cost.expr), Matrix(m, -m.cost.expr)
        for ledger in (random_ledger(supply, draw) for _ in range(3)):
            if (fixed := decisions(m, [ledger])) is None:
                assert not ledger.is_legal, seed
                continue
            legal += ledger.is_legal
            for matrix in matrices:
                run = matrix.solve(600, fixed=fixed)
                assert (run.values is not None) == ledger.is_legal, seed
                if ledger.is_legal:
                    matrix.load(run.values)
                    assert pyo.value(m.cost) == pytest.approx(ledger.cost, abs=1e-4), seed
                    stock = [pyo.value(each) for each in m.stock.values()]
                    assert stock == pytest.approx(ledger.stock.ravel(), abs=1e-5), seed
                    cash = [ledger.cash.get(month, 0) for month in range(len(m.months))]
                    assert [x() for x in m.payments.values()] == pytest.approx(cash, abs=1e-4), seed
    assert legal > 60


def every_ledger(supply, most):
    """Each legal one with lines of up to `most` packs, in every way to pay."""
    places = supply.can_order.nonzero()
    for bought in itertools.product(range(most + 1), repeat=len(places[0])):
        packs = numpy.zeros(supply.arrival.shape)
        packs[places] = bought
        if (ledger := Ledger(supply, packs)).is_legal:
            ways = [
                range(IN_FULL, count_ways(terms) if is_ordered else IN_FULL + 1)
                for terms in supply.terms
                for is_ordered in ledger.is_ordered
            ]
            for way in itertools.product(*ways):
                yield Ledger(supply, packs, numpy.reshape(way, ledger.way.shape))


def peak(ledgers):
    return max(Solution(None, "best_found", ledgers).cash.values(), default=0)


@pytest.mark.parametrize("seed", range(36))
def test_brute_force(seed):
    items, count, most = (2, 2, 4) if seed % 3 == 0 else (1, 3, 8)
    problem = tiny(seed, items=items, count=count, size=1)
    (supply,) = supplies = supplies_of(problem, wasting=seed % 2)
    plans = [(each.cost, peak([each])) for each in every_ledger(supply, most)]

    def is_as_good(ledgers, found, best):
        """It can be better only with a line that is larger than those that were tried."""
        is_tried = ledgers[0].packs.max() <= most
        return found == pytest.approx(best, abs=1e-5) or (found < best and not is_tried)

    found = exactly(problem, supplies)
    if found.status == "infeasible":
        assert not plans
        return
    assert found.status == "optimal"
    assert is_as_good(found.ledgers, cost_of(found), min(plans, default=[math.inf])[0])
    need, ledgers = smallest_cash_limit(problem, supplies, found.ledgers, seconds=600)
    assert is_as_good(ledgers, peak(ledgers), min((x for _, x in plans), default=math.inf))
    capped = exactly(replace(problem, cash_limit=need.limit), supplies, found.ledgers)
    best = min((cost for cost, x in plans if x <= need.limit + 1e-6), default=math.inf)
    assert is_as_good(capped.ledgers, cost_of(capped), best)


@pytest.mark.parametrize("seed", range(30))
def test_the_limits_on_lines_and_the_shares_cut_off_no_optimum(seed, monkeypatch):
    problem = tiny(seed, count=4)
    supplies = supplies_of(problem, wasting=seed % 2)
    found = exactly(problem, supplies)
    monkeypatch.setattr(statement, "MOST_SHARES", 0)
    m = build(problem, supplies, stretch=10)
    loose = Matrix(m, m.cost.expr).solve(600, mip_rel_gap=0.0)
    assert loose.objective == pytest.approx(cost_of(found) if found.ledgers else math.inf, abs=1e-3)


def one_line(demand, supplier, cash_limit=None, **item):
    article = Article("A", numpy.array([demand], float), 10, **item)
    suppliers = [Supplier("S", [article], **supplier)]
    return OrderProblem(Timeline(TODAY, "week", 1), suppliers, True, cash_limit)


def test_a_large_line_cannot_take_a_dearer_tier_to_reach_the_minimum():
    found = exactly(one_line(10, {"min_order_value": 100}, breaks=[(10, 6)]))
    assert found.ledgers[0].quantity.tolist() == [[17]]


def test_a_line_is_topped_up_far_beyond_need_for_free_freight():
    found = exactly(one_line(1, {"freight": 600, "free_freight_from": 500}))
    assert (found.ledgers[0].quantity.tolist(), cost_of(found)) == ([[50]], 500)


@pytest.mark.parametrize(("threshold", "status"), [(100, "infeasible"), (100.01, "optimal")])
def test_an_order_at_the_threshold_cannot_give_up_its_credit(threshold, status):
    """Only payment on delivery keeps the order out of February, which an open order fills."""
    orders = [OpenOrder(TODAY, 10)]
    terms = read_schedule("net 30")
    problem = one_line(20, {"credit_min_value": threshold}, 150, terms=terms, open_orders=orders)
    assert exactly(problem).status == status


@pytest.mark.parametrize("seed", [1, 3, 4, 6, 7, 9])
def test_the_smallest_cash_limit_can_be_met_and_a_cent_less_cannot(seed):
    problem = tiny(seed, suppliers=2, items=2, count=4, size=2)
    supplies = supplies_of(problem, wasting=True)
    start = exactly(problem, supplies).ledgers
    need, ledgers = smallest_cash_limit(
        replace(problem, cash_limit=1), supplies, start, seconds=600
    )
    assert need.bound == need.limit == round(need.limit, 2)
    cash = Solution(problem, "best_found", ledgers).cash
    by_name = {problem.timeline.month_name(month): amount for month, amount in cash.items()}
    assert need.limit - 0.01 < by_name[need.month] <= need.limit + 1e-6
    capped = replace(problem, cash_limit=need.limit)
    found = exactly(capped, supplies, start)
    assert found.status == "optimal"
    assert not faults(Solution(capped, found.status, found.ledgers))
    assert exactly(replace(problem, cash_limit=need.limit - 0.01), supplies).status == "infeasible"


def test_no_cash_limit_helps_an_item_that_cannot_be_kept_in_stock():
    problem = one_line(10, {}, max_order=5)
    assert exactly(problem).status == "infeasible"
    assert smallest_cash_limit(problem, supplies_of(problem), None, seconds=600) == (None, ())


def test_a_plan_that_needs_and_allows_no_order():
    found = exactly(one_line(10, {}, cash_limit=0, lead_days=30))
    assert (found.status, cost_of(found), found.ledgers[0].periods) == ("optimal", 0, [])


def test_without_time_a_legal_start_comes_back_and_nothing_is_called_infeasible():
    supplies, free = supplies_of(known.CASH), replace(known.CASH, cash_limit=None)
    start = exactly(free).ledgers
    found = solve_exactly(free, supplies, start, seconds=0)
    assert (found.status, found.bound) == ("best_found", None)
    assert (found.ledgers[0].packs == start[0].packs).all()
    assert solve_exactly(known.CASH, supplies, start, seconds=0).status == "failed"


def test_a_start_that_breaks_the_cash_limit_is_only_a_hint():
    start = exactly(replace(known.CASH, cash_limit=None)).ledgers
    assert peak(start) > known.CASH.cash_limit
    assert cost_of(exactly(known.CASH, start=start)) == pytest.approx(18669.4005, abs=1e-3)


def test_a_start_with_needless_packs_loses_them():
    problem = one_line(10, {})
    supplies = supplies_of(problem)
    start = [Ledger(supplies[0], numpy.array([[500.0]]))]
    assert cost_of(solve_exactly(problem, supplies, start, seconds=0)) == 100


def test_a_gap_is_a_share_of_the_controllable_cost():
    found = exactly(known.CASH, gap=0.05)
    assert Solution(known.CASH, found.status, found.ledgers, found.bound).gap <= 0.05


def test_it_is_silent_and_repeats_itself(capfd):
    first, second = (exactly(known.MINIMUM) for _ in range(2))
    assert (first.ledgers[0].packs == second.ledgers[0].packs).all()
    assert first.bound == second.bound
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_stops_highs(monkeypatch, capfd):
    problem, run, sent = business(3, weekly_sales(), 1, 6, 26), highspy.Highs.run, []

    def interrupt(_):
        if not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)

    def run_until_interrupted(highs):
        highs.cbMipInterrupt.subscribe(interrupt)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_until_interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            exactly(problem)
    finally:
        signal.signal(signal.SIGINT, before)
    assert capfd.readouterr() == ("", "")


def test_highs_is_imported_only_to_solve():
    code = "import sys, pyomo_models.orders.highs; sys.exit('highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
