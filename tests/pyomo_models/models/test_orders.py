"""Every advised order can be placed, and safety stock is part of the model."""

import math
from statistics import NormalDist

import numpy as np
import pandas
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_models
from pyomo_models import InputError, ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parts import (
    Offer,
    Selling,
    Short,
    expiry,
    order_terms,
    payment,
    rounding,
    safety_stock,
)
from solvers import SOLVERS

ITEM = {"demand": 1200, "unit_cost": 20, "order_cost": 50, "holding_rate": 0.2}
WEEKLY = {"cycle_multiple": "1 week", "order_multiple": 100}
DOUBT = {"lead_time": "30 days", "demand_sd": 250, "service_level": 0.95}
TRUCKS = "examples/truckload.py"
Z = NormalDist().inv_cdf(0.95)
SAFETY = Z * 250 * math.sqrt(30 / 365)


def solved(solver="ipopt", **more):
    return pyomo_models.solve({"model": "general", **ITEM, **more}, solver)


def counts(result):
    return result.stock["fewest_packs"], result.stock["most_packs"]


def uneven_cost(weeks, price=20):
    T = 7 * weeks / 365
    return 1200 * price + 50 / T + 0.2 * price * (1200 * T + 100) / 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_only_an_order_that_reaches_a_break_is_priced_at_it(solver):
    result = solved(solver, **WEEKLY, price_breaks=[(320, 19)])
    assert (result.status, counts(result)) == ("optimal", (4, 5))
    assert result.objective == approx(uneven_cost(18, 19), rel=1e-12)
    assert "Order 4 or 5 packs every 126.00 days" in str(result)


@pytest.mark.parametrize(
    ("terms", "weeks"),
    [
        ({"min_order_value": 4500}, 14),
        ({"min_order": 210}, 14),
        ({"freight": 200, "free_freight_from": 4500}, 14),
        ({"credit_period": 0.25, "cost_of_capital": 1e-9, "min_order": 301}, 18),
        ({"max_order": 199}, None),
        ({"order_budget": 3999}, None),
        ({"order_budget": 4000}, 8),
        ({"storage_cap": 270}, 7),
        ({"max_cycle": "75 days"}, 6),
    ],
    ids=str,
)
def test_the_smaller_order_meets_each_floor_and_the_larger_each_cap(terms, weeks):
    result = solved(**WEEKLY, **terms)
    if weeks is None:
        assert result.status == "infeasible"
        assert set(terms) < set(result.conflict)
    else:
        assert (result.status, result.objective) == ("optimal", approx(uneven_cost(weeks)))


@pytest.mark.parametrize("threshold", [{"credit_min_order": 210}, {"credit_min_value": 4100}])
def test_credit_is_counted_on_only_if_the_smaller_order_earns_it(threshold):
    result = solved(**WEEKLY, credit_period=0.25, cost_of_capital=0.1, **threshold)
    assert (result.payment["credit_given"], counts(result)) == (True, (3, 4))


def test_an_order_that_reaches_a_lower_price_still_has_the_least_value():
    # 3 packs are worth 6,000, but 4 only 5,600. So 3 or 4 will not do, and 5 do not fit.
    terms = {"price_breaks": [(400, 14)], "min_order_value": 5800}
    assert solved(**WEEKLY, **terms, max_order=400).status == "infeasible"
    assert counts(solved(**WEEKLY, **terms)) == (5, 6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_orders_that_are_all_alike_leave_nothing_over(solver):
    # 100 a month in packs of 60: only every third month makes whole packs.
    result = solved(solver, cycle_multiple="1 month", order_multiple=60)
    assert (result.status, counts(result)) == ("optimal", (5, 5))
    assert result.objective == approx(24_000 + 50 * 4 + 4 * 150)
    assert "Order 5 packs, 300 units, every 91.25 days." in str(result)


def test_the_range_of_orders_keeps_to_the_calendar(cli, write):
    values = {**ITEM, "cycle_multiple": 7 / 365, "order_multiple": 100, "min_order_value": 4500}
    text = "param model := general;" + "".join(f"param {n} := {x!r};" for n, x in values.items())
    assert uneven_cost(15) - uneven_cost(14) > 20.61
    assert "The next possible orders lose more than 20.61" in cli("solve", write("a.dat", text)).out


def test_a_model_of_ones_own_gets_the_same_orders():
    def build(m):
        cycle = m.cycle(Selling(demand=m.D), unit_cost=20, order_cost=50)
        order_terms(m, min_value=m.V, cycle_multiple=m.week)
        held = cycle.held + rounding(m).mean_stock * m.T
        m.add_terms("buyer", goods=-20 * cycle.Q, ordering=-50, holding=-4 * held)
        m.report_cost()

    declared = [p.Parameter(name, name, p.NUMBER) for name in ("D", "V", "week")]
    pyomo_models.register(ModelSpec("by_the_week", "", declared, build))
    values = {"D": 1200, "V": 4500, "week": 7 / 365, "order_multiple": 100}
    result = pyomo_models.solve({"model": "by_the_week", **values})
    assert (counts(result), result.objective) == ((3, 4), approx(uneven_cost(14)))
    assert not result.notes


def test_a_model_that_does_not_cost_uneven_orders_says_so():
    def build(m):
        cycle = m.cycle(Selling(demand=m.D), unit_cost=20, order_cost=50)
        order_terms(m, cycle_multiple=7 / 365)
        m.add_terms("buyer", ordering=-50, holding=-4 * cycle.held)

    pyomo_models.register(ModelSpec("careless", "", [p.Parameter("D", "D", p.NUMBER)], build))
    values = {"model": "careless", "D": 1200, "order_multiple": 100}
    (note,) = pyomo_models.solve(values).notes
    assert "leaves out the stock that uneven orders leave over" in note
    assert pyomo_models.batch(pandas.DataFrame([values])).message[0] == note


def test_a_models_own_max_order_keeps_its_meaning():
    def build(m):
        cycle = m.cycle(Selling(demand=1200), unit_cost=20, order_cost=50)
        m.add_terms("buyer", ordering=-50, holding=-4 * cycle.held)
        m.by_the_case = pyo.Constraint(expr=m.Q / 20 <= m.max_order)

    declared = [p.Parameter("max_order", "in cases of 20", p.NUMBER)]
    pyomo_models.register(ModelSpec("in_cases", "", declared, build))
    assert pyomo_models.solve({"model": "in_cases", "max_order": 5}).policy["Q"] == approx(100)


def test_a_table_of_largest_orders_is_not_read_as_storage():
    head = ["Annual demand", "Unit cost", "Max order qty", "Lead time days", "Daily demand std dev"]
    items = pandas.DataFrame([[3650, 10, most, 16, 20] for most in (300, 100)], columns=head)
    plan = pyomo_models.batch(items, order_cost=50, holding_rate=0.2, service_level=0.95)
    assert plan.Q.tolist() == approx([300, 100])


@pytest.mark.parametrize(("resource", "capacity"), [("storage", 700), ("budget", 11_000)])
def test_shared_limits_hold_for_the_larger_orders(resource, capacity):
    items = pandas.DataFrame({"demand": [1200, 3100, 2000], "order_multiple": [100, 50, 24]})
    terms = {"unit_cost": 20, "order_cost": 50, "holding_rate": 0.2, "cycle_multiple": "1 week"}
    plan = pyomo_models.batch(items, **terms, **{f"shared_{resource}": capacity})
    most = {
        "storage": (plan.Q + items.order_multiple).sum(),
        "budget": 20 * (plan.most_packs * items.order_multiple).sum(),
    }
    assert plan.attrs["shared"]["resources"][resource]["used"] == approx(most[resource])
    assert capacity * 0.9 < most[resource] <= capacity
    assert plan.attrs["shared"]["gap"] < 1e-3


def test_a_negotiated_price_cannot_set_the_value_of_uneven_orders():
    vendor = {"price": 30, "production_cost": 12, "setup_cost": 300, "vendor_holding_rate": 0.1}
    values = {"model": "general", **ITEM, **WEEKLY, **vendor, "min_order_value": 4500}
    assert counts(pyomo_models.solve(values))[0] >= 3
    with pytest.raises(InputError, match="needs a given price"):
        pyomo_models.solve(values, decision="negotiated")


def test_max_order_limits_the_order_and_not_the_stock():
    result = solved(**DOUBT, max_order=100)
    assert (result.policy["Q"], result.binding) == (approx(100), ["max_order"])
    assert result.stock["room"] == approx(100 + SAFETY)


def test_safety_stock_covers_the_calendars_interval():
    doubt = {"lead_time": "7 days", "demand_sd": 200, "service_level": 0.95}
    result, cover = solved(cycle_multiple="2 months", **doubt), 1 / 6 + 7 / 365
    assert result.safety_stock == approx(141.8, abs=0.05)
    assert result.order_up_to == approx(1200 * cover + result.safety_stock)
    assert result.reorder_point is None
    assert "bring stock on hand and on order up to 364.8 units" in str(result)
    sales = np.random.default_rng(0).normal(1200 * cover, 200 * math.sqrt(cover), 100_000)
    assert np.mean(sales <= result.order_up_to) == approx(0.95, abs=0.003)


def test_safety_stock_ages():
    result = solved(**DOUBT, max_cycle="60 days")
    assert result.policy["Q"] + SAFETY == approx(1200 * 60 / 365)
    assert result.binding == ["max_cycle"]
    result = solved(**DOUBT, max_cycle="30 days")
    assert (result.status, result.conflict) == ("infeasible", ["max_cycle"])
    assert "Safety stock, 117.9 units or more, takes room, and it ages" in result.notes[0]


def test_safety_stock_decays_only_once_it_is_older_than_the_fresh_period():
    fresh = solved(**DOUBT, decay=2, fresh_period="1 year")
    assert fresh.terms["safety_stock"] == approx(471.56, abs=0.005)
    # Every cycle is fresh, but the oldest units are not: a triangle of ages lies past the period.
    values = {"model": "general", **ITEM, **DOUBT, "decay": 0.5, "fresh_period": 0.2}
    result = pyomo_models.solve(values, fix={"T": 0.15})
    past = 0.15 + SAFETY / 1200 - 0.2
    spoiled = 0.5 * 1200 * past**2 / 2 / 0.15
    assert result.terms["safety_stock"] == approx(4 * SAFETY + 20 * spoiled)


def test_no_customer_waits_while_safety_stock_stands():
    result = solved(**DOUBT, backorder_cost=4)
    assert (result.stock["backlog"], result.policy["t1"]) == (0, result.policy["T"])
    assert result.objective == approx(solved(**DOUBT).objective)
    assert result.notes[0].startswith("No shortage is planned")
    assert solved(lead_time="30 days", backorder_cost=4).stock["backlog"] == approx(122.47, 1e-4)


def test_a_discount_needs_every_instalment_by_its_deadline():
    terms = {"credit_period": "60 days", "cash_discount": 0.02, "discount_period": "10 days"}
    result = solved(**terms, cost_of_capital=0.15, instalments=[(0.9, 0.1233)])
    assert result.payment["discount_taken"]
    assert result.payment["instalments"] == [{"share": 1, "due": approx(10 / 365)}]
    price, rate = 0.98 * 20, 0.2 + 0.15
    cost = 1200 * price * (1 - 0.15 * 10 / 365) + math.sqrt(2 * 50 * 1200 * price * rate)
    assert result.objective == approx(cost)


def test_safety_stock_is_sold_before_it_expires():
    def build(m):
        cycle = m.cycle(Selling(demand=1200, decay=expiry(m.life)), unit_cost=1, order_cost=500)
        safety = safety_stock(m, lead_time=0.25, demand_sd=120, factor=2)
        m.add_terms("buyer", goods=-cycle.Q, ordering=-500, holding=-0.2 * safety * m.T)

    pyomo_models.register(ModelSpec("dated", "", [p.Parameter("life", "life", p.TIME)], build))
    result = pyomo_models.solve({"model": "dated", "life": 0.3})
    assert (result.policy["T"], result.binding) == (approx(0.3 - 120 / 1200), ["expiry"])


def test_no_residue_of_demand_grows_into_a_profit():
    # At the price that leaves no demand, floats leave a little under 0, and decay multiplies that.
    item = {"demand": 3879.0, "unit_cost": 4.236, "order_cost": 13.54, "holding_rate": 0.208}
    item |= {"price_slope": 236.71423512747876, "decay": 1.451}
    result = solved(**item)
    prices, T = np.linspace(8, 12, 801)[:, None], np.linspace(0.01, 0.1, 901)
    demand, bought = 3879 - 236.71423512747876 * prices, np.expm1(1.451 * T) / 1.451
    cost = 4.236 * (bought + 0.208 * (bought - T) / 1.451)
    best = (demand * (prices - cost / T) - 13.54 / T).max()
    assert (result.status, result.objective) == ("optimal", approx(best, rel=1e-6))


def test_a_payment_after_the_stock_runs_out_is_said_to_be_so():
    def build(m):
        empty = m.decide("empty", "when stock runs out", p.TIME)
        cycle = m.cycle(Selling(until=empty, demand=1200), Short(demand=1200), unit_cost=20)
        payment(m, cycle, [Offer("credit", m.M)])
        m.add_terms("buyer", ordering=-50, holding=-4 * cycle.held, waiting=-4 * cycle.waiting)

    pyomo_models.register(ModelSpec("short", "", [p.Parameter("M", "credit", p.TIME)], build))
    result = pyomo_models.solve({"model": "short", "M": 0.15})
    assert result.stock["runs_out"] == result.policy["empty"] < 0.15 < result.policy["T"]
    assert "after it has sold out" in str(result)


def test_a_verdict_on_a_calendar_says_that_the_interval_is_fixed():
    result = solved(**WEEKLY)
    assert "Optimal among orders at a fixed interval" in str(result)
    assert result.notes[0].startswith("A varying interval may do better")
    assert not solved(cycle_multiple="2 months", order_multiple=48).notes


def test_a_shared_budget_counts_the_larger_order_and_no_more():
    item = {"demand": [5200], "unit_cost": 10, "order_cost": 50, "holding_rate": 0.2}
    items = pandas.DataFrame(item | {"order_multiple": 48, "cycle_multiple": "1 week"})
    for budget in (1450, 5300):
        shared = pyomo_models.batch(items, shared_budget=budget)
        own = pyomo_models.batch(items, order_budget=budget)
        assert shared.objective[0] == approx(own.objective[0])


def test_an_item_in_packs_that_is_best_never_stocked_is_told_so():
    item = {"demand": 730, "unit_cost": 2, "holding_rate": 0.25, "order_multiple": 140}
    result = solved(**item, max_order=900, backorder_cost=0.2, impatience=10, lost_sale_cost=0.4)
    assert (result.never_stock, result.advises_an_order) == (True, False)
    assert "best never to stock it" in str(result) and "cap" not in str(result)


def test_a_constraint_of_ones_own_holds_for_both_orders():
    item = {"demand": 40_000, "unit_cost": 10, "order_multiple": 300, "cycle_multiple": "1 week"}
    result = pyomo_models.solve({"model": "general", **ITEM, **item}, extend=TRUCKS)
    assert result.status == "optimal"
    assert 300 * result.stock["most_packs"] <= 1600 * result.variables["trucks"]
    T = np.arange(1, 40) * 7 / 365
    trucks = np.ceil(300 * np.ceil(40_000 * T / 300) / 1600)
    assert result.objective == approx(min(400_000 + (50 + 180 * trucks) / T + 40_000 * T + 300))
    items = pandas.DataFrame([{**ITEM, **item, "supplier": "A"}])
    for options in ({}, {"by_supplier": True}):
        plan = pyomo_models.batch(items, extend=TRUCKS, **options)
        assert plan.objective[0] == approx(result.objective)
