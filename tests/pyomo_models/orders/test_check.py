"""The simulation passes exactly the legal plans, and names each kind of planted fault."""

import datetime
import math
from dataclasses import replace

import numpy
import pytest

from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders.check import faults, faults_in
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.payment import NO_CREDIT
from pyomo_models.orders.printed import account_of
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.timeline import Timeline
from tests.pyomo_models.orders.tiny import TODAY, random_ledger, supplies_of, tiny

TERMS, WEEK = read_schedule("2/10 net 30"), datetime.timedelta(7)
ITEM = Article(
    "A",
    numpy.full(6, 10.0),
    10,
    breaks=[(30, 9)],
    pack=6,
    order_cost=5,
    holding=3,
    cost_of_capital=0.1,
    terms=TERMS,
    lead_days=7,
    safety_stock=2,
    on_hand=6,
    open_orders=[OpenOrder(TODAY + 2 * WEEK, 6)],
)
SUPPLIER = Supplier("S", [ITEM], order_cost=20, freight=15, free_freight_from=250)
PROBLEM = OrderProblem(Timeline(TODAY, "week", 6), [SUPPLIER])
LEDGER = Ledger(*supplies_of(PROBLEM), numpy.array([[5.0, 0, 0, 3, 0, 0]]))
PLAN = Solution(PROBLEM, "best_found", [LEDGER])


def test_a_sound_plan_and_no_plan_have_no_faults():
    assert faults(PLAN) == faults(Solution(PROBLEM, "failed")) == []


def test_it_agrees_with_the_ledger_on_any_orders():
    legal = 0
    for seed in range(500):
        problem, draw = tiny(seed), numpy.random.default_rng(seed)
        (supply,) = supplies_of(problem, wasting=seed % 3)
        for ledger in (random_ledger(supply, draw) for _ in range(2)):
            found = faults(Solution(problem, "best_found", [ledger]))
            assert (not found) == ledger.is_legal, (seed, found)
            legal += ledger.is_legal
    assert 200 < legal < 800


@pytest.mark.parametrize(
    ("item", "supplier", "said"),
    [
        ({"pack": 4}, {}, "30 of A is not whole packs of 4"),
        ({"min_order": 20}, {}, "18 of A is below the minimum of 20"),
        ({"max_order": 29}, {}, "30 of A is above the maximum of 29"),
        ({"breaks": [(31, 9)]}, {}, "is worth 300.00 at its tier's price, not 270.00"),
        ({"incremental": True}, {}, "is worth 300.00 at its tier's price, not 270.00"),
        ({"lead_days": 6}, {}, "is delivered on 2027-01-10, not on 2027-01-11"),
        ({"safety_stock": 4.5}, {}, "4 is below the safety stock of 4.5 from 2027-02-08"),
        ({"demand": numpy.full(6, 11.0)}, {}, "it runs out in the period from 2027-02-08"),
        ({"on_hand": 5}, {}, "5 are short before an order can arrive, not 4"),
        ({"decay": 0.1}, {}, "its stock is not as shown"),
        ({"shelf_days": 14}, {}, "what arrives for 2027-01-11 outlives its shelf life"),
        ({"terms": read_schedule("net 30")}, {}, "no such way to pay"),
        ({"unit_freight": 1}, {}, "294.60 is to pay on 2027-01-21, not 264.60"),
        ({"open_orders": [OpenOrder(TODAY + 2 * WEEK, 7)]}, {}, "the payments of 2027-01 are"),
        ({"cost_of_capital": 0.11}, {}, "the cost of goods is"),
        ({"cost_of_capital": 0.11}, {}, "the cost of leftover is"),
        ({"order_cost": 6}, {}, "the cost of ordering is 67.00, not 65.00"),
        ({"holding": 3.01}, {}, "the cost of holding is"),
        ({}, {"cycle": 14 / 365}, "order of 2027-01-25: the day is not on the supplier's calendar"),
        ({}, {"min_order_value": 180.01}, "180.00 is below the minimum value of 180.01"),
        ({}, {"free_freight_from": 270.01}, "its freight is 15.00, not 0.00"),
        ({}, {"free_freight_from": 180}, "its freight is 0.00, not 15.00"),
        ({}, {"credit_min_value": 200}, "order of 2027-01-25: it earns no credit"),
    ],
)
def test_a_plan_that_was_made_for_other_terms(item, supplier, said):
    true = replace(SUPPLIER, articles=[replace(ITEM, **item)], **supplier)
    assert said in "\n".join(faults(replace(PLAN, problem=replace(PROBLEM, suppliers=[true]))))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda x: [x._replace(value=271)], "its value is 270.00, not 271.00"),
        (lambda x: [x._replace(value=math.nan)], "its value is 270.00, not nan"),
        (lambda x: [x._replace(payments={TODAY: 264.6})], "0.00 is to pay on 2027-01-04"),
        (lambda x: [x._replace(payments={})], "264.60 is to pay on 2027-01-21, not 0.00"),
        (lambda x: [x._replace(ways={TERMS: NO_CREDIT})], "no such way to pay"),
        (lambda x: [x._replace(day=TODAY - WEEK)], "not on the supplier's calendar"),
        (lambda x: [x._replace(lines=x.lines * 2)], "an item has two lines"),
        (lambda x: [x, x], "not the only one of its day"),
        (lambda x: [], "it runs out in the period from 2027-01-11"),
    ],
)
def test_an_order_that_is_misprinted(change, said):
    account = account_of(LEDGER)
    first, second = account.orders
    account = account._replace(orders=[*change(first), second])
    assert said in "\n".join(faults_in(PROBLEM, [account], PLAN.terms, PLAN.cash))


def test_the_cash_limit_counts_open_orders():
    def limited(limit):
        return faults(replace(PLAN, problem=replace(PROBLEM, cash_limit=limit)))

    assert limited(323.4) == []
    assert limited(323.39) == ["the payments of 2027-01 are 323.40, above the cash limit of 323.39"]


def test_a_line_that_comes_too_late_and_a_supplier_left_out():
    late = Ledger(LEDGER.supply, numpy.array([[5.0, 0, 0, 3, 0, 1]]))
    assert "comes too late" in faults(replace(PLAN, ledgers=[late]))[0]
    assert faults(replace(PLAN, ledgers=[])) == ["the plan has 0 of 1 suppliers"]


@pytest.mark.parametrize("wasting", [False, True])
def test_a_line_that_pushes_an_open_order_past_its_life(wasting):
    due = [OpenOrder(TODAY + WEEK, 30)]
    item = Article("A", numpy.full(4, 10.0), 1, holding=3, shelf_days=21, open_orders=due)
    problem = OrderProblem(Timeline(TODAY, "week", 4), [Supplier("S", [item])])
    ledger = Ledger(*supplies_of(problem, wasting), numpy.array([[20.0, 0, 0, 0]]))
    said = [] if wasting else ["A: what arrives for 2027-01-11 outlives its shelf life"]
    assert faults(Solution(problem, "best_found", [ledger])) == said
