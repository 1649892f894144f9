"""The fill rate: against SciPy, against simulated demand, and beside the other effects."""

import itertools
import sys

import numpy as np
import pandas
import pyomo.core as pyo
import pytest
from scipy.optimize import minimize_scalar

import pyomo_models
from pyomo_models import InputError, parts
from pyomo_models import parameters as p
from solvers.bridge.export import plain_model
from tests import fill_rate_reference as reference

approx = pytest.approx
ITEM = {"demand": 3650, "unit_cost": 10, "order_cost": 50, "holding_rate": 0.25}
ITEM |= {"lead_time": 14 / 365, "demand_sd": 290, "fill_rate": 0.98}
WEEKLY = {"cycle_multiple": 7 / 365}
EITHER_WAY = pytest.mark.parametrize("by_calendar", [False, True])


def solved(values, **options):
    return pyomo_models.solve({"model": "general"} | values, explain=False, **options)


@EITHER_WAY
def test_solve_agrees_with_scipy(by_calendar):
    for v in reference.varied(8, 1, by_calendar):
        result, (cost, cycle) = solved(v), reference.best(v)
        T, safety = result.policy["T"], result.safety_stock
        assert (result.status, result.objective) == ("optimal", approx(cost, rel=1e-9))
        assert result.bound <= cost * (1 + 1e-12)
        assert T == approx(cycle, rel=1e-5)
        assert safety == approx(reference.safety_stock(v, T, by_calendar), abs=1e-8)
        assert result.fill_rate_reached == approx(reference.reached(v, T, safety, by_calendar))
        level = result.order_up_to if by_calendar else result.reorder_point
        assert level == approx(v["demand"] * (v["lead_time"] + T * by_calendar) + safety)


@EITHER_WAY
def test_batch_agrees_with_scipy_and_stays_on_arrays(by_calendar, monkeypatch):
    monkeypatch.setattr("pyomo_models.bulk.chunks._alone", None)
    items = list(reference.varied(60, 2, by_calendar))
    table = pyomo_models.batch(pandas.DataFrame(items), certify=True, jobs=1)
    costs, cycles = zip(*map(reference.best, items), strict=True)
    assert set(table["status"]) == {"optimal"}
    assert table["objective"].tolist() == approx(costs, rel=1e-11)
    assert table["T"].tolist() == approx(cycles, rel=1e-5)
    spare = table["fill_rate_reached"] - table["fill_rate"]
    assert spare.min() > -1e-12 and (spare > 1e-3).any() and (spare < 1e-12).any()


def test_an_optimum_where_safety_stock_just_ends():
    v = ITEM | {"fill_rate": 0.945}
    table = pyomo_models.batch(pandas.DataFrame([v] * 3), jobs=1)
    assert table["objective"][0] == approx(reference.best(v)[0], rel=1e-12)
    assert (table["safety_stock"][0], table["fill_rate_reached"][0]) == approx((0, 0.945), abs=1e-8)


@EITHER_WAY
def test_simulated_demand_gets_the_fill_rate(by_calendar):
    """The order is small beside the spread, so the backlog that a delivery leaves counts."""
    v = ITEM | {"order_cost": 0.01, "demand_sd": 30, "lead_time": 60 / 365, "fill_rate": 0.9}
    # A reorder point is seen only at the end of a step, which is half a step late on average.
    way = {"cycle_multiple": 1 / 365} if by_calendar else {"lead_time": 60.25 / 365}
    result, variance = solved(v | way), 30**2 / 730
    steps, lead = 2_000_000, 120  # half days
    sold = np.random.default_rng(1).gamma(5**2 / variance, variance / 5, steps)
    total = np.cumsum(sold)
    if by_calendar:
        days = round(result.policy["T"] * 730)
        supplied = result.order_up_to + total[np.arange(steps) // days * days]
    else:
        Q = result.policy["Q"]
        supplied = result.reorder_point + Q * (np.floor(total / Q) + 1)
    stock = supplied[: -lead - 1] - total[lead:-1]
    met = np.clip(stock, 0, sold[lead + 1 :]).sum() / sold[lead + 1 :].sum()
    assert met == approx(0.9, abs=0.007)


@pytest.mark.parametrize(
    "more",
    [
        {"order_multiple": 24, "price_breaks": [(600, 9.9)], "storage_cap": 700},
        {"decay": 0.5, "decay_shape": 1.5, "max_cycle": 0.08},
        {"decay": 0.3, "terms": "2/10 net 30", "cost_of_capital": 0.1, **WEEKLY},
        {"price_slope": 100, "lead_time_sd": 0.01},
        {"production_cost": 6, "setup_cost": 400, "vendor_holding_rate": 0.1},
        {"backorder_cost": 1},
    ],
    ids=lambda more: next(iter(more)),
)
def test_beside_other_effects(more):
    v = ITEM | more
    result = solved(v)
    v["demand"] -= v.get("price_slope", 0) * result.policy.get("P", 0)
    needed = reference.safety_stock(v, result.policy["T"], "cycle_multiple" in v)
    assert (result.status, result.safety_stock) == ("optimal", approx(needed, abs=1e-7))
    assert needed > 0 and result.stock.get("backlog", 0) == approx(0, abs=1e-6)
    assert result.stock["room"] <= v.get("storage_cap", np.inf)


def test_a_fixed_or_current_order_has_its_own_safety_stock():
    cost = reference.cost(ITEM, 100 / 3650)
    assert solved(ITEM, fix={"Q": 100}).objective == approx(cost, rel=1e-10)
    table = pyomo_models.batch(pandas.DataFrame([ITEM | {"current_order": 100}]))
    assert table["saving"][0] == approx(cost - reference.best(ITEM)[0], rel=1e-8)


def test_a_joint_order():
    items = [ITEM, ITEM | {"demand": 400, "demand_sd": 60, "fill_rate": 0.8, "order_cost": 90}]

    def least(multiples):
        def cost(T):
            pairs = zip(items, multiples, strict=True)
            return 80 / T + sum(reference.cost(v, k * T, True) for v, k in pairs)

        return minimize_scalar(cost, bounds=(0.01, 1), options={"xatol": 1e-9}).fun

    frame = pandas.DataFrame(items).assign(supplier="Acme")
    table = pyomo_models.batch(frame, by_supplier=True, supplier_order_cost=80)
    assert set(table["status"]) == {"optimal"}
    total = table["objective"].sum() + 80 / table["T"].min()
    assert total == approx(min(map(least, itertools.product([1], range(1, 7)))), rel=1e-7)


def test_shared_storage_counts_the_safety_stock_that_smaller_orders_need():
    table = pyomo_models.batch(pandas.DataFrame([ITEM] * 2), shared_storage=500)
    assert (table["Q"] + table["safety_stock"]).sum() == approx(500, rel=1e-5)
    assert table["safety_stock"][0] == approx(reference.safety_stock(ITEM, table["T"][0]))


def test_what_wins_and_what_has_no_effect():
    own = solved(ITEM | {"safety_stock": 20})
    assert (own.safety_stock, own.fill_rate_reached) == (20, None)
    assert "in place of one from demand_sd and fill_rate" in " ".join(own.notes)
    sure = {name: x for name, x in ITEM.items() if name != "demand_sd"}
    with pytest.raises(InputError, match="fill_rate has no effect without a demand_sd"):
        solved(sure)
    table = pyomo_models.batch(pandas.DataFrame([sure, ITEM, ITEM | {"lead_time": 0}]))
    assert (table["safety_stock"].fillna(0) > 0).tolist() == [False, True, False]
    assert "no effect" in table["message"][0]


def test_a_service_level_shows_its_fill_rate_but_adds_no_column():
    v = {name: x for name, x in ITEM.items() if name != "fill_rate"} | {"service_level": 0.8}
    result = solved(v)
    reached = reference.reached(v, result.policy["T"], result.safety_stock)
    assert result.fill_rate_reached == approx(reached, rel=1e-12)
    assert f"That meets {100 * reached:.2f}% of demand from stock." in str(result)
    assert "fill_rate_reached" not in pyomo_models.batch(pandas.DataFrame([v]))


def test_a_model_of_ones_own():
    def build(m, fill_rate=0.98):
        cycle = m.cycle(parts.Selling(demand=m.D), unit_cost=10, order_cost=50)
        safety = parts.safety_stock(m, lead_time=14 / 365, demand_sd=290, fill_rate=fill_rate)
        holding = 2.5 * (cycle.held + safety * m.T)
        m.add_terms("buyer", purchases=-10 * cycle.Q, ordering=-50, holding=-holding)
        m.report_cost()

    demand = p.Parameter("D", "demand", p.UNITS_A_YEAR, p.POSITIVE, role="demand")
    pyomo_models.register(pyomo_models.ModelSpec("filled", "a fill rate", [demand], build))
    result = pyomo_models.solve({"model": "filled", "D": 3650}, explain=False)
    assert (result.status, result.objective) == ("optimal", approx(reference.best(ITEM)[0]))
    with pytest.raises(InputError, match="fill_rate of 98"):
        parts.safety_stock(parts.LotModel(), demand_sd=1, fill_rate=98)


@EITHER_WAY
def test_the_exported_model_holds_at_the_answer(by_calendar):
    problem = pyomo_models.load({"model": "general"} | ITEM | (WEEKLY if by_calendar else {}))
    result = problem.solve(explain=False)
    compiled, decided = problem.solution
    outcome = decided.outcome
    model = plain_model(outcome.statement, outcome.box, compiled.sign, outcome.point)
    assert pyo.value(model.objective) == approx(result.objective, rel=1e-12)
    assert pyo.value(model.factor_1_2.body) == approx(0, abs=1e-10)


def test_an_executable_is_refused_before_it_is_run():
    with pytest.raises(InputError, match=r"as a fill rate does.*Leave out --executable"):
        solved(ITEM, executable=sys.executable)
