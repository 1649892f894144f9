"""Freight on a unit, the buyer's own safety stock, and the spread of the lead time."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas
import pytest
from pytest import approx

import pyomo_models
from pyomo_models import InputError, ModelSpec, parts
from pyomo_models import parameters as p
from pyomo_models.analyses.robustness import robustness
from pyomo_models.analyses.study import Study
from pyomo_models.bulk import chunks
from pyomo_models.models import general

DAY, Z = 1 / 365, NormalDist().inv_cdf(0.95)
ITEM = {"demand": 3650, "unit_cost": 10, "order_cost": 50, "holding_rate": 0.2}
FREIGHT = {"unit_freight": 3}
OWN = {"lead_time": 10 * DAY, "safety_stock": 200}
LATE = {"lead_time": 10 * DAY, "lead_time_sd": 4 * DAY, "service_level": 0.95}
NEW = {
    "none": {},
    "freight": FREIGHT,
    "own": OWN,
    "late": LATE,
    "freight and own": FREIGHT | LATE | OWN | {"demand_sd": 300},
    "freight and late": FREIGHT | LATE | {"demand_sd": 300},
}
CREDIT = {"cost_of_capital": 0.15, "credit_period": 30 * DAY}
DISCOUNT = CREDIT | {"cash_discount": 0.02, "discount_period": 10 * DAY}
BREAKS = {"price_breaks": [(900, 9.7)]}
WEEKLY, PACKS = {"cycle_multiple": 7 * DAY}, {"order_multiple": 48}
OTHERS = {
    "alone": {},
    "discount": DISCOUNT,
    "deposit": CREDIT | {"deposit": 0.3, "lead_time": 10 * DAY, "customer_credit": 5 * DAY},
    "credit threshold": CREDIT | {"credit_min_value": 5000},
    "breaks": BREAKS,
    "least value": {"min_order_value": 6000},
    "free freight": {"freight": 40, "free_freight_from": 6000},
    "packs": PACKS,
    "calendar": WEEKLY,
    "decay": {"decay": 0.3},
    "shelf life": {"max_cycle": 40 * DAY},
    "storage": {"storage_cap": 400},
    "budget": DISCOUNT | {"order_budget": 2500},
    "budget in uneven packs": DISCOUNT | WEEKLY | PACKS | {"order_budget": 3100},
    "many": DISCOUNT | BREAKS | WEEKLY | {"decay": 0.1, "storage_cap": 1300},
}
MIXES = {f"{a}, {b}": ITEM | NEW[a] | OTHERS[b] for a, b in itertools.product(NEW, OTHERS)}


def solved(**values):
    return pyomo_models.solve({"model": "general", **ITEM, **values}, explain=False)


def batch(rows, **options):
    return pyomo_models.batch(pandas.DataFrame(rows), jobs=1, **options)


def safety_of(values, review=0):
    v = defaultdict(float, values)
    variance = v["demand_sd"] ** 2 * (v["lead_time"] + review)
    return v["safety_stock"] or Z * np.sqrt(variance + (v["demand"] * v["lead_time_sd"]) ** 2)


def yearly_cost(values, T, by_calendar=False):
    """For an array of cycles, from the manual's definitions. Infinite where a limit is broken."""
    v = defaultdict(float, values)
    demand, decay, pack, freight = v["demand"], v["decay"], v["order_multiple"], v["unit_freight"]
    safety = safety_of(v, T * by_calendar)
    need = demand * (np.expm1(decay * T) / decay if decay else T)
    held = (need - demand * T) / decay if decay else need * T / 2
    smaller = larger = need + by_calendar * decay * safety * T
    if pack:
        smaller, larger = (
            pack * np.floor(smaller / pack + 1e-9),
            pack * np.ceil(larger / pack - 1e-9),
        )
    spare, listed = larger - smaller, v["unit_cost"] + 0 * T
    for size, price in values.get("price_breaks", ()):
        listed = np.where(smaller >= size - 1e-7, price, listed)
    worth, reserve = listed * smaller + 1e-6, safety + spare / 2
    fee = v["order_cost"] + v["freight"] * (worth < v["free_freight_from"])
    fits = (worth >= v["min_order_value"]) & (smaller > 0)
    fits &= need + safety + spare <= values.get("storage_cap", math.inf) + 1e-7
    fits &= T + (safety + spare) / demand <= values.get("max_cycle", math.inf) + 1e-10
    costs = []
    offers = [(v["cash_discount"], v["discount_period"])] * bool(v["cash_discount"])
    for discount, due in [(0, v["credit_period"]), *offers]:
        paid, day = listed * (1 - discount), due * (worth >= v["credit_min_value"])
        landed, mean_day = paid + freight, (1 - v["deposit"]) * day - v["deposit"] * v["lead_time"]
        lent = paid * mean_day + freight * day - landed * v["customer_credit"]
        cost = fee + landed * (need + decay * reserve * T) - v["cost_of_capital"] * lent * need
        cost += landed * (v["holding_rate"] + v["cost_of_capital"]) * (held + reserve * T)
        affordable = landed * larger <= values.get("order_budget", math.inf) + 1e-6
        costs.append(np.where(fits & affordable, cost / T, math.inf))
    return np.min(costs, axis=0)


def least_cost(values):
    if step := values.get("cycle_multiple"):
        return yearly_cost(values, step * np.arange(1, 60), True).min()
    if pack := values.get("order_multiple"):
        return yearly_cost(values, pack * np.arange(1, 60) / values["demand"]).min()
    cycles = np.linspace(DAY, 1, 4001)
    for _ in range(3):
        costs = yearly_cost(values, cycles)
        best, step = cycles[costs.argmin()], cycles[1] - cycles[0]
        cycles = np.linspace(best - step, best + step, 201)
    return costs.min()


def assert_right(values, objective, T, safety):
    assert objective == approx(least_cost(values), rel=1e-8), values
    assert safety == approx(safety_of(values, T * ("cycle_multiple" in values))), values


def test_the_worked_figures():
    own = solved(**OWN)
    assert (own.safety_stock, own.reorder_point) == (200, approx(300))
    assert own.objective == approx(36_500 + math.sqrt(2 * 50 * 3650 * 2) + 200 * 2)
    assert "falls to 300 units, of which 200 are safety stock" in str(own).replace(".0 ", " ")
    spread = {"lead_time": 30 * DAY, "lead_time_sd": 7 * DAY, "demand_sd": 10 * math.sqrt(365)}
    late = solved(**spread, demand=36_500, service_level=0.95)
    assert round(late.safety_stock) == 1155
    assert late.reorder_point == approx(3000 + late.safety_stock)
    landed = solved(demand=10_000, unit_freight=0.4)
    assert round(landed.policy["Q"], 1) == 693.4
    assert abs(landed.terms["unit_freight"]) == approx(4000)


@pytest.mark.parametrize("others", OTHERS)
@pytest.mark.parametrize("new", ["freight and own", "freight and late"])
def test_a_solve_matches_an_independent_account(new, others):
    result = solved(**(values := MIXES[f"{new}, {others}"]))
    assert result.status == "optimal"
    assert_right(values, result.objective, result.policy["T"], result.safety_stock)


@pytest.mark.parametrize("certify", [False, True])
def test_so_do_the_rows_of_one_mixed_table(monkeypatch, certify):
    if not certify:
        monkeypatch.setattr(chunks, "_one_by_one", lambda _: pytest.fail("a row left the arrays"))
    rows = [*MIXES.values()][:: 4 if certify else 1]
    plan = batch(rows, certify=certify)
    assert set(plan.status) <= ({"optimal"} if certify else {"optimal", "best_found"})
    for values, row in zip(rows, plan.fillna({"safety_stock": 0}).to_dict("records"), strict=True):
        assert_right(values, row["objective"], row["T"], row["safety_stock"])


@pytest.mark.parametrize(
    "more",
    [
        {"price_slope": 100},
        {"demand_trend": 2000, "max_cycle": 1},
        {"stock_effect": 0.1, "price": 20},
        {"production_rate": 9000},
        {"production_cost": 6, "setup_cost": 400, "vendor_holding_rate": 0.1},
        {"horizon": 2, "inflation": 0.05},
        {"incremental_breaks": "400 9.5"},
        {"decay": 0.5, "fresh_period": 20 * DAY},
        {"backorder_cost": 5},
    ],
    ids=str,
)
def test_a_row_agrees_with_its_own_solve(more):
    rows = [ITEM | NEW[name] | more for name in ("freight and late", "freight and own")]
    for values, row in zip(rows, batch(rows).to_dict("records"), strict=True):
        single = solved(**values)
        assert single.status == "optimal"
        assert row["objective"] == approx(single.objective, rel=1e-7)
        assert row["reorder_point"] == approx(single.reorder_point, rel=1e-4)
        assert all(note in row["message"] for note in single.notes)


def test_zeros_change_nothing():
    values = DISCOUNT | {"lead_time": 0.1, "demand_sd": 300, "service_level": 0.95}
    zeros = solved(**values, unit_freight=0, safety_stock=0, lead_time_sd=0)
    assert str(zeros) == str(solved(**values))


@pytest.mark.parametrize(
    "more",
    [
        {"price_slope": 100},
        {"price": 20, "terms": "net 30", "interest_charged": 0.15, "interest_earned": 0.1},
        {"terms": "net 60", "interest_charged": 0.15, "interest_earned": 0.1},
        {"backorder_cost": 4, "impatience": 2, "lost_sale_cost": 30, "cost_of_capital": 0.1},
        {"decay": 0.4, "holding_growth": 3, "order_budget": 3000, **OWN},
    ],
    ids=str,
)
def test_with_no_discount_or_threshold_freight_is_a_higher_price(more):
    landed, dearer = solved(**more, **FREIGHT), solved(**more, unit_cost=13)
    assert landed.objective == approx(dearer.objective, rel=1e-9)
    assert landed.policy == approx(dearer.policy, rel=1e-5)
    assert (landed.gross_margin_ratio or 0) == approx(dearer.gross_margin_ratio or 0, rel=1e-5)


def test_a_deposit_leaves_the_freight_to_the_day_of_the_balance():
    rates = {"interest_charged": 0.15, "interest_earned": 0.1, "lead_time": 20 * DAY}
    result = solved(**FREIGHT, **rates, deposit=0.4, credit_period=15 * DAY)
    T, M = result.policy["T"], 15 * DAY
    on_credit = 0.15 * (T - M) ** 2 / 2 - 0.1 * M**2 / 2
    prepaid = 0.15 * (T**2 / 2 + 20 * DAY * T)
    interest = 3650 * (4 * prepaid + (6 + 3) * on_credit)
    assert result.objective == approx(13 * 3650 * (1 + 0.1 * T) + (50 + interest) / T)
    assert "Freight and duty add 3 a unit, paid on day 15." in str(result)
    assert "add 3 a unit, paid on delivery." in str(
        solved(**FREIGHT, **CREDIT | {"credit_period": 0}, deposit=1)
    )


def test_a_discounts_rate_counts_the_freight_that_is_paid_sooner():
    result = solved(**DISCOUNT | {"cost_of_capital": 0.33}, **FREIGHT)
    assert result.payment["discount_yearly_rate"] == approx(0.2 / (9.8 + 3) / (20 * DAY))
    assert not result.payment["discount_taken"]
    assert solved(**DISCOUNT | {"cost_of_capital": 0.33}).payment["discount_taken"]


def test_the_vendor_does_not_get_the_freight():
    result = solved(**FREIGHT, production_cost=6, setup_cost=400, vendor_holding_rate=0.1)
    assert abs(result.terms["vendor_sales"]) == approx(36_500)


def test_a_late_delivery_is_covered_at_the_demand_of_the_price_chosen():
    result = solved(**LATE, price_slope=100)
    assert result.safety_stock == approx(Z * (3650 - 100 * result.policy["P"]) * 4 * DAY)


def test_safety_stock_needs_no_lead_time():
    plan = batch([ITEM | {"safety_stock": 200}, ITEM | LATE | {"lead_time": 0}])
    assert plan.reorder_point.tolist() == approx([200, Z * 40])
    assert solved(safety_stock=200, **WEEKLY).order_up_to == approx(200 + 420)


def test_a_spread_needs_a_service_level():
    with pytest.raises(InputError, match="lead_time_sd has no effect without a service_level"):
        solved(lead_time=0.1, lead_time_sd=0.01)


def test_the_notes_name_what_made_the_safety_stock():
    assert "in place of one from lead_time_sd and service_level" in str(solved(**LATE | OWN))
    waiting = solved(**OWN, backorder_cost=1)
    assert waiting.objective == approx(solved(**OWN).objective)
    assert "To let customers wait by plan, remove safety_stock." in " ".join(waiting.notes)
    for values, words in ((OWN, "200.0 units,"), (LATE, f"{Z * 40:.1f} units or more,")):
        crowded = solved(**values, storage_cap=60)
        assert crowded.status == "infeasible"
        assert f"Safety stock, {words} takes room" in str(crowded)


@pytest.mark.parametrize("least", [0, 9000])
def test_a_joint_order_matches_a_search_of_every_plan(least):
    lines = [
        ITEM | NEW["freight and late"] | {"order_cost": 5},
        ITEM | NEW["freight and own"] | {"demand": 900, "order_cost": 10},
        ITEM | LATE | {"demand": 120, "order_cost": 30, "unit_freight": 1},
    ]
    terms = {"supplier": "A", "supplier_order_cost": 60, "min_order_value": least}
    (found,) = batch([x | terms for x in lines], by_supplier=True).attrs["suppliers"]
    best = math.inf
    for every in itertools.product(range(1, 9), repeat=3):
        pairs = list(zip(lines, every, strict=True))
        if always := sum(10 * x["demand"] for x, k in pairs if k == 1):
            base = np.geomspace(max(least / always, 0.02), 10, 1500)
            costs = 60 / base + sum(yearly_cost(x, k * base, True) for x, k in pairs)
            best = min(best, costs.min())
    assert (found["status"], found["cost"]) == ("optimal", approx(best, rel=2e-7))


@pytest.mark.parametrize("limit", [{"shared_budget": 5000}, {"shared_storage": 650}], ids=str)
def test_shared_limits_count_the_freight_and_the_safety_stock(limit):
    rows = [ITEM | NEW["freight and own"], ITEM | LATE | {"demand": 2000}]
    plan = batch(rows, **limit)
    first = np.linspace(1, 380, 100_000)
    second = 650 - sum(map(safety_of, rows)) - first
    if "shared_budget" in limit:
        second = (5000 - 13 * first) / 10
    costs = yearly_cost(rows[0], first / 3650) + yearly_cost(rows[1], second / 2000)
    assert plan.objective.sum() == approx(costs.min(), rel=1e-6)
    assert plan.Q.tolist() == approx([first[costs.argmin()], second[costs.argmin()]], rel=1e-2)


def test_a_sweep_keeps_the_given_safety_stock_apart_from_the_result():
    table = pyomo_models.sweep({"model": "general", **ITEM, **LATE}, {"safety_stock": [0, 150]})
    assert table["safety_stock_input"].tolist() == [0, 150]
    assert table["safety_stock"].tolist() == approx([Z * 40, 150])


def test_freight_is_no_cost_that_the_order_can_move():
    values = ITEM | FREIGHT | {"price": 20}
    found = robustness(Study.of({"model": "general", **values}), solved(**values))
    assert found.amount == approx(0.02 * math.sqrt(2 * 50 * 3650 * 2.6))
    assert "unit_freight" in [span.name for span in found.inputs]


def test_a_model_of_ones_own_gets_all_three_from_the_parts():
    def build(m):
        v = m.given()
        safety = parts.safety_stock(m, lead_time=10 * DAY, lead_time_sd=v.s, factor=Z, units=v.own)
        cycle = m.cycle(parts.Selling(demand=3650), unit_cost=10, order_cost=50)
        parts.payment(m, cycle, [parts.Offer("cash")], unit_freight=v.f)
        landed = m.unit_price + v.f
        holding = 0.2 * landed * (cycle.held + safety * m.T)
        m.add_terms("buyer", goods=-landed * cycle.Q, ordering=-50, holding=-holding)
        m.report_cost()

    declared = [p.optional(name, name, p.NUMBER) for name in ("s", "own", "f")]
    pyomo_models.register(ModelSpec("landed", "", declared, build))
    for own in (0, 200):
        values = {"model": "landed", "s": 4 * DAY, "own": own, "f": 3, "order_budget": 2500}
        like = ITEM | LATE | FREIGHT | {"safety_stock": own, "order_budget": 2500}
        result = pyomo_models.solve(values)
        assert_right(like, result.objective, result.policy["T"], result.safety_stock)


def test_a_model_that_builds_on_general_keeps_its_own_use_of_a_name():
    def build(m):
        general.build(m)
        m.add_terms("buyer", carriage=-m.unit_freight * m.Q)

    own = p.optional("unit_freight", "carriage", p.MONEY_A_UNIT)
    declared = [*general.MODEL.parameters, own]
    pyomo_models.register(replace(general.MODEL, name="carried", parameters=declared, exact=build))
    result = pyomo_models.solve({"model": "carried", **ITEM, **FREIGHT})
    assert result.objective == approx(least_cost(ITEM) + 3 * 3650)
