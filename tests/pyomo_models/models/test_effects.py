"""Shortages, ageing, production, prices, instalments and safety stock in the general model."""

import json
from pathlib import Path

import pytest

import pyomo_models
from benchmarks.random_instances import with_effects
from pyomo_models import InputError
from solvers import SOLVERS
from tests import stepping

approx = pytest.approx
REFERENCE = json.loads((Path(__file__).parents[2] / "data/reference_effects.json").read_text())
ITEM = {"model": "general", "demand": 2000, "unit_cost": 10, "order_cost": 90, "holding_rate": 0.2}


def solved(values, **options):
    return pyomo_models.solve({"model": "general", **values}, **{"explain": False, **options})


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("row", REFERENCE, ids=range(len(REFERENCE)))
def test_every_solver_matches_the_reference(row, solver):
    result = solved(row["parameters"], solver=solver, certify=solver == "ipopt")
    assert result.status == ("optimal" if solver == "ipopt" else "best_found")
    assert result.objective == approx(row["objective"], rel=1e-7)
    wanted = {name: row[name] for name in ("T", "Q", "t1", "P") if name in row}
    assert {name: result.policy[name] for name in wanted} == approx(wanted, rel=1e-3)


def textbook(demand, order_cost, **more):
    return solved({"demand": demand, "unit_cost": 1, "order_cost": order_cost, **more})


def test_snyder_and_shen_with_backlog():
    result = textbook(1300, 8, holding_cost=0.225, backorder_cost=5)
    short = 1 - result.policy["t1"] / result.policy["T"]
    assert (result.policy["Q"], short, result.objective - 1300) == approx(
        (310.81256, 0.0430622, 66.921364)
    )


def test_snyder_and_shen_with_production():
    result = textbook(80, 4, holding_cost=0.08, production_rate=110)
    assert (result.policy["Q"], result.objective - 80) == approx((171.26977, 3.7367949))


def test_production_with_backlog():
    result = textbook(500, 600, holding_cost=9.6, backorder_cost=100, production_rate=600)
    found = result.policy["Q"], result.stock["backlog"], result.objective - 500
    assert found == approx((641.0928, 9.359019, 935.9019))


def test_snyder_and_shen_with_incremental_breaks():
    breaks = "400 0.72 800 0.68"
    result = textbook(1300, 8, unit_cost=0.75, holding_rate=0.3, incremental_breaks=breaks)
    assert (result.policy["Q"], result.objective) == approx((304.0468, 1043.4105))


def test_fresh_period_partial_backlog_and_linear_price():
    values = {
        "demand": 200,
        "price_slope": 4,
        "unit_cost": 20,
        "order_cost": 250,
        "holding_cost": 1,
    }
    values |= {"backorder_cost": 5, "lost_sale_cost": 25, "impatience": 0.1, "decay": 0.08}
    result = solved({**values, "fresh_period": "1/12"})
    assert (result.status, result.objective) == ("optimal", approx(660.9176))
    assert result.policy == approx(
        {"P": 35.9722, "t1": 1.56831, "T": 2.05155, "Q": 119.632, "n": 1}, rel=1e-5
    )


@pytest.mark.parametrize("seed", range(40))
def test_time_stepping_agrees(seed):
    values = with_effects(seed)
    result = solved(values, certify=False)
    pay = result.payment
    discount = pay["discount_offered"] if pay.get("discount_taken") else 0
    instalments = [(part["share"], part["due"]) for part in pay["instalments"]]
    objective, path, backlog = stepping.general(values, result.policy, discount, instalments)
    Q, T = result.policy["Q"], result.policy["T"]
    assert objective == approx(result.objective, rel=2e-7)
    assert path.closing == approx(-backlog, abs=1e-7 * Q)
    if lead := values.get("lead_time"):
        time, rate = T - lead % T, values.get("production_rate")
        made = rate and max(rate * (result.stock["made_until"] - time), 0)
        position = path(time) + lead // T * Q + (made or 0) + result.safety_stock
        by_calendar = "cycle_multiple" in values
        assert result.order_up_to == (approx(position + Q, abs=1e-6 * Q) if by_calendar else None)
        if not (by_calendar and result.safety_stock):
            assert result.reorder_point == approx(position, abs=1e-6 * Q)


@pytest.mark.parametrize(
    "zero",
    [
        *(
            {name: 0}
            for name in ("backorder_cost", "impatience", "lost_sale_cost", "production_rate")
        ),
        *({name: 0} for name in ("fresh_period", "price_slope", "cost_of_capital", "lead_time")),
        *({name: 0} for name in ("deposit", "freight", "min_order_value", "credit_min_value")),
        {"decay_shape": 1},
        {"incremental_breaks": "300 10"},
        {"demand_sd": 0, "service_level": 0.95},
    ],
    ids=str,
)
def test_an_effect_at_zero_changes_nothing(zero):
    plain = {**ITEM, "price": 17, "decay": 0.3, "terms": "2/10 net 60", "interest_charged": 0.1}
    before, after = (solved(values, certify=False) for values in (plain, plain | zero))
    assert (after.objective, after.policy, after.case) == (
        approx(before.objective, rel=1e-13),
        approx(before.policy),
        before.case,
    )


@pytest.mark.parametrize(
    ("mix", "words"),
    [
        ({"price_slope": 3, "price_elasticity": 2}, "price_slope cannot go with price_elasticity"),
        ({"price_slope": 300, "price": 20}, "demand - price_slope"),
        ({"production_rate": 1500}, "does not exceed the demand"),
        ({"production_rate": 5000, "backorder_cost": 1, "impatience": 1}, "impatience"),
        ({"price_breaks": "500 9", "incremental_breaks": "500 9"}, "one price list"),
        ({"cost_of_capital": 0.1, "interest_charged": 0.1}, "place of both rates"),
        ({"decay_shape": 2}, "without decay"),
    ],
)
def test_a_mix_that_has_no_meaning_is_refused(mix, words):
    with pytest.raises(InputError, match=words):
        solved(ITEM | mix)


def test_an_item_that_is_best_never_stocked_is_called_so():
    for price in (9, 10.01):
        result = solved({**ITEM, "price": price, "backorder_cost": 0.01, "impatience": 5})
        assert "never to stock" in " ".join(str(result).split())


def test_one_cost_of_money_takes_a_discount_that_the_two_rates_skip():
    item = {"demand": 12000, "unit_cost": 10, "price": 25, "order_cost": 20, "holding_rate": 0.15}
    item["terms"] = "2/10 net 60"
    papers = solved(item | {"interest_charged": 0.08, "interest_earned": 0.08})
    assert not papers.payment["discount_taken"]
    assert "14.9%" in papers.notes[0] and "cost_of_capital" in papers.notes[0]
    treasurer = solved(item | {"cost_of_capital": 0.08})
    assert treasurer.payment["discount_taken"] and "counted twice" in treasurer.notes[0]


def test_the_quadrature_is_refined_until_it_holds():
    values = {**ITEM, "order_cost": 9000, "decay": 3, "decay_shape": 4, "stock_effect": 0.01}
    result = solved(values)
    assert result.quadrature["nodes"] > 8 and result.quadrature["error"] <= 1e-8
    assert result.status == "optimal" and "of that approximation" in " ".join(result.notes)
    assert stepping.general(values, result.policy, 0, [(1, 0)])[0] == approx(
        result.objective, rel=2e-8
    )


def test_limits_and_extensions_hold_with_a_shortage(cli, tmp_path):
    flags = [
        "--set",
        "backorder_cost=4",
        "--set",
        "storage_cap=200",
        "--extend",
        "examples/truckload.py",
    ]
    result = cli("solve", "instances/general.dat", *flags, "--json").json
    assert result["stock"]["peak"] == approx(200) and result["policy"]["Q"] > 200
    assert (result["binding"], result["variables"]["trucks"]) == (["storage_cap"], 1)
    assert cli("report", "instances/general.dat", *flags, "--out", tmp_path / "r.html").code == 0
    assert "wait for the next order" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("terms", "order", "case"),
    [
        ({"min_order_value": 6000}, 600, "on delivery"),
        ({"freight": 60, "free_freight_from": 7000}, 700, "free freight; on delivery"),
        (
            {"freight": 10, "free_freight_from": 70000},
            (2 * 100 * 2000 / 2) ** 0.5,
            "freight paid; on delivery",
        ),
        ({"cycle_multiple": "4 weeks"}, 2000 * 84 / 365, "on delivery"),
        (
            {"credit_min_value": 5000, "terms": "net 90", "cost_of_capital": 0.1},
            500,
            "credit, T >= credit_period",
        ),
    ],
)
def test_the_suppliers_terms_for_one_item(terms, order, case):
    result = solved(ITEM | terms)
    assert (result.status, result.policy["Q"], result.case) == ("optimal", approx(order), case)


@pytest.mark.parametrize("lead", [0.02, 0.3])
def test_simulated_demand_gets_the_service_level(lead):
    """Demand comes in small random steps, and an order goes out when the position is low."""
    import numpy as np

    result = solved({**ITEM, "lead_time": lead, "demand_sd": 120, "service_level": 0.9})
    step, Q = 1 / 20_000, result.policy["Q"]
    draws = np.random.default_rng(0).normal(2000 * step, 120 * step**0.5, 8_000_000)
    asked = np.cumsum(draws)
    orders = np.arange(1, asked[-1] // Q - 10)
    placed = np.searchsorted(np.maximum.accumulate(asked), orders * Q)
    # The position starts at the reorder point plus one order. This is the stock as each arrives.
    stock = result.reorder_point + orders * Q - asked[placed + round(lead / step)]
    assert np.mean(stock >= 0) == approx(0.9, abs=0.035)
    assert result.reorder_point == approx(2000 * lead + result.safety_stock)
