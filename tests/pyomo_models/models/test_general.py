import math

import pytest
from pyomo.gdp import Disjunct

import pyomo_models
from pyomo_models import InputError
from solvers import SOLVERS
from tests.simulation import in_plain_names

approx = pytest.approx
EOQ = {"model": "general", "demand": 2400, "unit_cost": 12, "order_cost": 90, "holding_rate": 0.15}
CREDIT = EOQ | {"price": 20, "interest_charged": 0.12, "interest_earned": 0.04}
VENDOR = {"production_cost": 7, "setup_cost": 600, "vendor_holding_rate": 0.12, "utilisation": 0.6}
each_solver = pytest.mark.parametrize("solver", SOLVERS)


@each_solver
@pytest.mark.parametrize("demand", [10, 1e4, 1e7])
@pytest.mark.parametrize("cost", [0.01, 30, 1e5])
def test_the_textbook_eoq_at_every_scale(solver, demand, cost):
    result = pyomo_models.solve(EOQ, solver, demand=demand, unit_cost=cost)
    assert (result.status, result.sense) == ("optimal", "minimize")
    assert result.policy["Q"] == approx(math.sqrt(2 * 90 * demand / (0.15 * cost)), rel=1e-5)
    expected = demand * cost + math.sqrt(2 * 90 * demand * 0.15 * cost)
    assert result.objective == approx(expected, rel=1e-12)


@each_solver
@pytest.mark.parametrize("step", [0.002, 0.02, 0.1])
def test_all_units_discounts(solver, step):
    breaks = [(150 * i, 12 - step * i) for i in range(1, 21)]
    orders = [(max(math.sqrt(2 * 90 * 2400 / (0.15 * u)), q), u) for q, u in [(0, 12), *breaks]]
    cost, order = min((2400 * u + 90 * 2400 / q + 0.15 * u * q / 2, q) for q, u in orders)
    result = pyomo_models.solve(EOQ, solver, price_breaks=breaks, certify=False, explain=False)
    assert (result.objective, result.policy["Q"]) == (
        approx(cost, rel=1e-11),
        approx(order, rel=1e-5),
    )


@each_solver
def test_the_joint_lot_size(solver):
    def cost(n):
        holding = 12 * 0.15 + 7 * 0.12 * ((n - 1) * 0.4 + 0.6)
        return 7 * 2400 + math.sqrt(2 * 2400 * (90 + 600 / n) * holding)

    result = pyomo_models.solve(EOQ | VENDOR, solver)
    assert result.policy["n"] == min(range(1, 100), key=cost)
    assert result.objective == approx(cost(result.policy["n"]), rel=1e-12)


@pytest.mark.parametrize(
    ("paper", "same"),
    [
        ("shah2013", {"beta": 0}),
        ("shah2013", {"I_be": 0}),
        ("sanas2018", {"b": 0}),
        ("shahpatel2011", {"beta": 0}),
        ("shahpatel2011", {"N": 0.2}),
        ("tripathi2014", {"I_d": 0, "Q_d": 50}),
        ("tripathi2018", {"I_d": 0, "M_2": 0.1}),
    ],
)
def test_it_equals_a_paper_where_the_two_conventions_for_interest_coincide(paper, same):
    problem = pyomo_models.load(f"instances/{paper}.dat", **same)
    values = dict(in_plain_names({"model": paper, **problem.instance.given}))
    values |= {"price": None} if paper.startswith("tripathi") else {}
    theirs = problem.solve(certify=False)
    ours = pyomo_models.solve({"model": "general"} | values, certify=False)
    assert ours.objective == approx(theirs.objective, rel=1e-11)
    assert ours.policy == approx(theirs.policy, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 1),
        ({"terms": "net 30"}, 2),
        ({"terms": "2/10 net 30"}, 4),
        ({"terms": "2/10 net 30", "credit_min_order": 100}, 5),
        ({"terms": "2/10 net 30", "customer_credit": "20 days", "interest_charged": 0.1}, 3),
        ({"terms": "2/10 net 30", "price_breaks": [(i, 12 - i / 99) for i in range(1, 21)]}, 25),
    ],
)
def test_only_possible_cases_are_built(changes, count):
    model = pyomo_models.load(EOQ, **changes).model
    assert len(list(model.component_data_objects(Disjunct))) == count


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"terms": "net 30", "credit_period": "45 days"}, "contradicts"),
        ({"terms": "net 30", "cash_discount": 0.02}, "contradicts"),
        ({"cash_discount": 0.02}, "no effect without a discount_period"),
        ({"discount_period": "10 days"}, "no effect without a cash_discount"),
        ({"setup_cost": 100}, "no effect without a vendor"),
        ({"credit_min_order": 100}, "no effect without credit"),
        ({"inflation": 0.1}, "no effect without a horizon"),
        ({"price_max": 30}, "unless the price is a decision"),
        ({"horizon": 2, **VENDOR}, "horizon cannot go with a vendor"),
        ({"cash_discount": 0.02, "discount_period": 0.2, "credit_period": 0.1}, "longer than"),
        ({"price_breaks": "100 13"}, "is above"),
        ({"order_cost": 0, "holding_rate": 0}, "nothing to decide"),
    ],
)
def test_what_does_not_fit_together_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        pyomo_models.load(EOQ, **changes)


def test_terms_that_agree_with_a_parameter_are_accepted():
    both = pyomo_models.solve(CREDIT, terms="net 30", credit_period=0.0822)
    assert both.objective == pyomo_models.solve(CREDIT, credit_period="30 days").objective


def test_the_planner_is_told_when_to_pay_and_what_spoils():
    take = pyomo_models.solve(CREDIT, terms="2/10 net 30", decay=0.5)
    assert take.payment["discount_yearly_rate"] == approx(0.02 / 0.98 * 365 / 20)
    assert take.spoiled == approx(take.policy["Q"] - 2400 * take.policy["T"])
    assert all(
        x in str(take) for x in ("on day 10", "Take the 2% discount", "37.2%", "units spoil")
    )
    skip = pyomo_models.solve(CREDIT, terms="0.1/10 net 60")
    assert all(x in str(skip) for x in ("on day 60", "Skip the 0.1% discount"))


def test_the_saving_over_todays_order():
    result = pyomo_models.solve(EOQ, fix={"Q": 100})
    today, best = 90 * 2400 / 100 + 1.8 * 50, math.sqrt(2 * 90 * 2400 * 1.8)
    assert (result.policy["Q"], result.optimum["saving"]) == (100, approx(today - best))
    assert f"saves {today - best:,.2f} a year" in str(result)


@each_solver
@pytest.mark.parametrize("decision", ["independent", "negotiated"])
def test_a_vendor_brings_the_three_decisions(solver, decision):
    values = CREDIT | VENDOR | {"terms": "2/10 net 30", "decay": 0.2, "delta": 3}
    result = pyomo_models.solve(values, solver, decision=decision)
    assert result.status == "optimal"
    if decision == "negotiated":
        gains = result.coordination["gains"]
        assert gains["vendor"] == approx(3 * gains["buyer"]) and gains["buyer"] > 0
    else:
        alone = {n: x for n, x in values.items() if n not in (*VENDOR, "delta")}
        assert result.parties["buyer"] == approx(pyomo_models.solve(alone).objective)


def test_decisions_that_cannot_be_made_are_refused():
    with pytest.raises(InputError, match="no vendor"):
        pyomo_models.solve("instances/tripathi2018.dat", decision="independent")
    with pytest.raises(InputError, match="price_breaks"):
        pyomo_models.solve(EOQ | VENDOR, price_breaks="500 11", decision="negotiated")
