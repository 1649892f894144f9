"""The papers' own arithmetic gives the figures that are known from it."""

import math

import pytest
from scipy.optimize import minimize

import pyomo_models
from solvers import SOLVERS

approx = pytest.approx
each_solver = pytest.mark.parametrize("solver", SOLVERS)


def published(name, solver="ipopt", **options):
    path = f"instances/{name}.dat"
    return pyomo_models.solve(
        path, solver, form="published", certify=False, explain=False, **options
    )


@each_solver
@pytest.mark.parametrize(
    ("days", "T", "buyer", "vendor", "joint"),
    [
        (20, 126.36, 149796, 49136, 198932),
        (30, 124.46, 150051, 49074, 199125),
        (40, 121.63, 150319, 49008, 199327),
        (50, 117.81, 150603, 48938, 199541),
        (60, 112.89, 150904, 48863, 199767),
    ],
)
def test_shah2013_table_2(solver, days, T, buyer, vendor, joint):
    result = published("shah2013", solver, M=f"{days} days")
    assert (result.policy["n"], round(result.policy["T"] * 365, 2)) == (2, T)
    assert [*result.parties.values(), result.objective] == approx([buyer, vendor, joint], abs=1)


def test_shah2013_charges_a_year_of_interest_without_credit():
    result = published("shah2013", Q_d=1e6, fix={"Q": 2000, "n": 2})
    assert result.terms["interest_charged"] == approx(-10 * 0.08 * 2000 / result.policy["T"])


def test_shah2013_table_4():
    result = pyomo_models.solve("instances/shah2013_example4.dat")
    alone = result.coordination["independent"]
    assert (alone["policy"]["n"], round(alone["policy"]["Q"])) == (4, 1548)
    shares = result.coordination["proportional_shares"]
    assert shares == approx({"buyer": 150274, "vendor": 48850}, abs=1)


@each_solver
def test_sanas2018_counts_days_as_years(solver):
    result = published("sanas2018", solver, max_cycle="30 days")
    assert result.policy == approx({"T": 21 / 365, "Q": 121576, "n": 5}, rel=1e-5)
    assert result.parties == approx({"buyer": 298920, "vendor": 9246.1}, rel=2e-6)
    assert published("sanas2018", solver, fix={"T": "21 days"}).objective == approx(
        result.objective
    )
    assert published("sanas2018", solver).status == "unbounded"


@each_solver
@pytest.mark.parametrize(
    ("N", "decision", "n", "T", "P", "vendor", "buyer"),
    [
        (0, "independent", 5, 0.358, 15.17, 2662, 16910),
        (0, "joint", 2, 0.591, 8.47, 8313, 13281),
        (0.05, "independent", 4, 0.458, 15.32, 2688, 16825),
        (0.05, "joint", 2, 0.614, 8.54, 8222, 13285),
    ],
)
def test_shahpatel2011_table_1(solver, N, decision, n, T, P, vendor, buyer):
    result = published("shahpatel2011", solver, N=N, decision=decision)
    assert result.policy["n"] == n
    assert (result.policy["T"], result.policy["P"]) == (approx(T, abs=1e-3), approx(P, abs=1e-2))
    assert result.parties == approx({"buyer": buyer, "vendor": vendor}, abs=2)


def printed_profits(n, T, P, C):
    """Equation (1) and the vendor's profit, as printed, for the example with N = 0."""
    alpha, beta, M = 1e5, 3.5, 0.1
    k = beta * P**-1.5
    whole, rest = math.exp(k * T), math.exp(k * (T - M))
    Q, held = alpha / beta * (whole - 1), alpha / beta / k * (whole - k * T - 1)
    earned = P * 0.09 * alpha / k * (whole - rest - M * k * rest)
    charged = C * 0.12 * alpha / beta / k * (whole - math.exp(k * M) - k * (T - M))
    buyer = (P - C) * Q - 100 - C * 0.1 * held + earned - charged
    vendor = (C - 2.5 - C * 0.09 * M) * Q - 1200 / n - 100 - 2.5 * 0.16 * (n - 1 + 0.8) * held
    return buyer / T, vendor / T


def best_of(function, start):
    return minimize(lambda x: -function(*x), start, method="Nelder-Mead", tol=1e-10)


def test_shahpatel2011_model_3_is_near_the_print_at_n_2_but_better_at_n_1():
    alone = best_of(lambda T, P: printed_profits(1, T, P, 5)[0], [0.4, 15]).x
    before = max((printed_profits(n, *alone, 5) for n in range(1, 20)), key=lambda both: both[1])

    def joint(n, T, P):
        def imbalance(C):
            buyer, vendor = printed_profits(n, T, P, C)
            return (vendor - before[1]) - (buyer - before[0])

        return sum(printed_profits(n, T, P, imbalance(0) / (imbalance(0) - imbalance(1))))

    by_hand = {n: -best_of(lambda T, P, n=n: joint(n, T, P), [1, 8]).fun for n in (1, 2)}
    held = published("shahpatel2011_one_level", decision="negotiated", fix={"n": 2})
    assert [held.policy[x] for x in ("T", "P", "C_bd")] == approx([0.6652, 8.025, 3.831], rel=2e-4)
    assert held.objective == approx(21970, abs=1) == by_hand[2]
    free = published("shahpatel2011_one_level", decision="negotiated")
    assert (free.policy["n"], free.objective) == (1, approx(by_hand[1], rel=1e-7))
    assert by_hand[1] == approx(22234.2, abs=0.1)


@each_solver
@pytest.mark.parametrize(
    ("name", "T", "cost", "tolerance"),
    [
        ("tripathi2014", 0.0735746, 31124.0, 1e-5),
        ("tripathi2014_example2", 0.097595, 5098.45, 1e-5),
        ("tripathi2014_example3", 0.367, 1262, 3e-3),
        ("tripathi2018", 0.133631, 3074.42, 1e-5),
        ("tripathi2018_example2", 0.035253, 19594.09, 2e-5),
        ("tripathi2018_example3", 0.097540, 5158.14, 1e-5),
        ("tripathi2018_example4", 0.017462, 69955.85, 3e-5),
    ],
)
def test_tripathi_examples(solver, name, T, cost, tolerance):
    result = published(name, solver)
    assert (result.policy["T"], result.objective) == approx((T, cost), rel=tolerance)


@pytest.mark.parametrize(
    ("example", "case"), [("", "I"), ("_example2", "II"), ("_example3", "III"), ("_example4", "IV")]
)
def test_tripathi2014_names_its_case(example, case):
    assert pyomo_models.solve(f"instances/tripathi2014{example}.dat").case.endswith(
        f"(case {case})"
    )


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("shah2013", "beta"),
        ("shahpatel2011", "beta"),
        ("tripathi2014", "alpha theta r"),
        ("tripathi2018", "beta theta"),
    ],
)
def test_rates_of_zero_are_the_limit_of_tiny_ones(name, rates):
    zero, tiny = (published(name, **dict.fromkeys(rates.split(), x)) for x in (0, 1e-10))
    assert zero.objective == approx(tiny.objective, rel=1e-8)
