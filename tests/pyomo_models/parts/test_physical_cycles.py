"""Stock, demand and spoilage are never negative in an answer."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import cumulative_simpson, simpson
from scipy.optimize import brentq, minimize_scalar

import pyomo_models
from pyomo_models import InputError, solve
from pyomo_models import parameters as p
from pyomo_models.parts import Producing, Selling, Short, Stock, exponential, piecewise, ramp
from pyomo_models.solving.answer_checks import doubtful_rows
from solvers.vectorised import solve_many
from tests.stepping import Path as Stepped

approx = pytest.approx
DEMAND = "demand stays at 0 or more"


def costs(m, cycle, order=200):
    m.add_terms("buyer", order=-order, hold=-2 * cycle.held, spoil=-10 * cycle.spoiled)
    m.report_cost()


def quadratic(m):
    costs(m, m.cycle(Selling(demand=lambda t: 500 + 100 * t - m.q * t * t, decay=0.05)))


@pytest.mark.parametrize("cap", [{}, {"max_cycle": 6}])
def test_a_quadratic_demand_is_not_followed_below_zero(declare, cap):
    result = solve(declare(quadratic, q=60), **cap)
    assert (result.status, result.objective) == ("optimal", approx(729.49, abs=0.005))
    assert result.policy["T"] == approx(0.5367, abs=5e-5)


def dip(t):
    return 1000 * (1 - 3 * pyo.exp(-(((t - 0.3) / 0.01) ** 2)))


@pytest.mark.parametrize(
    ("phase", "last", "words"),
    [
        (Selling(demand=lambda t: 9000 * (t - 0.2) * (t - 0.21)), 0.2, DEMAND),
        (Selling(demand=dip), 0.3 - 0.01 * np.log(3) ** 0.5, DEMAND),
        (Selling(demand=ramp(-4000, until=0.5, start=1000)), 0.25, DEMAND),
        (Selling(demand=piecewise(1000, (0.1, -5), (0.2, 1000))), 0.1, DEMAND),
        (Selling(demand=1000, decay=lambda t: 0.1 - t), 0.1, "decay stays at 0 or more"),
    ],
)
def test_the_cycle_ends_before_a_curve_goes_below_zero(declare, phase, last, words):
    result = solve(declare(lambda m: costs(m, m.cycle(phase))))
    assert (result.status, result.policy["T"]) == ("optimal", approx(last))
    assert (result.binding, result.worth) == ([words], [])


def test_a_policy_past_a_dip_is_infeasible_and_none_is_offered_as_better(declare):
    instance = declare(lambda m: costs(m, m.cycle(Selling(demand=ramp(-4000, 0.5, 1000)))))
    assert set(solve(instance, fix={"T": 0.4}).conflict) == {"fixed T", DEMAND}
    assert solve(instance, fix={"T": 0.1}).optimum["policy"]["T"] == approx(0.25)


def test_a_dip_whose_depth_depends_on_the_price(declare):
    def build(m):
        price = m.decide_price()
        cycle = m.cycle(
            Selling(demand=lambda t: 1000 - 20 * price - 4000 * t * (0.8 - t)), unit_cost=10
        )
        m.add_terms("buyer", margin=(price - 10) * cycle.sold, order=-100, hold=-cycle.held)

    result = solve(declare(build), min_cycle=0.9, max_cycle=1)
    # Demand is least at t = 0.4, where it is 360 - 20 P.
    assert (result.status, result.policy["P"]) == ("optimal", approx(18))
    assert result.objective == approx(8 * (640 - 1600 + 4000 / 3) - 100 - (320 - 3200 / 3 + 1000))
    assert DEMAND in result.binding


def test_a_gain_that_only_negative_demand_makes_endless_is_not_called_unbounded(declare):
    def build(m):
        effort = m.decide("effort", "", low=1, high=2)
        costs(m, m.cycle(Selling(demand=lambda t: 1000 * (effort - pyo.sqrt(1 + t) / 2))))

    result = solve(declare(build), certify=False)

    def cost(T):
        t = np.linspace(0, T, 2001)
        return (200 + 2 * simpson(t * 1000 * (1 - np.sqrt(1 + t) / 2), x=t)) / T

    assert result.objective == approx(min(cost(3), minimize_scalar(cost, bounds=(0.1, 1.5)).fun))


@pytest.mark.parametrize(
    ("waits", "words"),
    [(lambda w: 1 - 20 * w, "at 0 or more"), (lambda w: 0.5 + 10 * w, "at 1 or less")],
)
def test_the_share_that_waits_stays_a_share(declare, waits, words):
    def build(m):
        t1 = m.decide("t1", "", p.TIME)
        cycle = m.cycle(Selling(until=t1, demand=1000), Short(demand=1000, waits=waits))
        m.add_terms("buyer", wait=-cycle.waiting, lost=-0.1 * cycle.lost)
        costs(m, cycle)

    result = solve(declare(build))
    assert (result.status, result.policy["T"] - result.policy["t1"]) == ("optimal", approx(0.05))
    assert result.binding == [f"the share that waits stays {words}"]


def test_a_shortage_keeps_clear_of_the_dates_at_which_its_demand_is_negative(declare):
    def build(m):
        t1 = m.decide("t1", "", p.TIME)
        late = Short(demand=lambda t: 10_000 * (t - 0.45))
        cycle = m.cycle(Selling(until=t1, demand=1000), late)
        m.add_terms("buyer", wait=-50 * cycle.waiting)
        costs(m, cycle)

    def cost(T):
        return (200 + 1000 * 0.45**2 + 50 * 10_000 * (T - 0.45) ** 3 / 6) / T

    result = solve(declare(build))
    assert (result.status, result.policy["t1"]) == ("optimal", approx(0.45))
    assert result.objective == approx(minimize_scalar(cost, bounds=(0.45, 1)).fun)


def test_production_stops_before_demand_has_used_up_its_stock(declare):
    def demand(t):
        return 500 + 30_000 * t * (0.4 - t)

    def build(m):
        run = m.decide("run", "", p.TIME, high=0.39)
        cycle = m.cycle(Producing(rate=1000, until=run, demand=demand))
        m.add_terms("buyer", made=cycle.Q)
        m.year = pyo.Constraint(expr=m.T == 1)

    result = solve(declare(build))
    empty = brentq(lambda t: 500 - 6000 * t + 10_000 * t**2, 0.01, 0.3)
    assert (result.policy["run"], result.binding) == (approx(empty), ["stock stays at 0 or more"])


def test_stock_must_last_through_a_rush_that_outpaces_production(declare):
    def build(m):
        rate = m.decide("rate", "", low=600, high=5000)
        rush = Producing(rate=rate, until=0.5, demand=lambda t: 500 + 30_000 * t * (0.5 - t))
        m.add_terms("buyer", capacity=-rate, hold=-m.cycle(rush).held)
        m.year = pyo.Constraint(expr=m.T == 1)

    # The mean demand so far is greatest at t = 0.375.
    result = solve(declare(build))
    assert result.policy["rate"] == approx(500 + 7500 * 0.375 - 10_000 * 0.375**2)


def test_stock_that_peaks_before_production_stops_is_reported_and_stored(declare):
    def build(m):
        demand = exponential(600, trend=900)
        costs(m, m.cycle(Producing(rate=1000, demand=demand), Selling(demand=demand)))

    # Stock is 400 t - 450 t^2 while production runs.
    free, capped = solve(declare(build)), solve(declare(build), storage_cap=80)
    assert (free.stock["peak"], free.stock["room"]) == approx((800 / 9, 800 / 9))
    run = brentq(lambda t: 400 * t - 450 * t * t - 80, 0, 4 / 9)
    assert (capped.stock["made_until"], capped.stock["peak"]) == approx((run, 80))


def produced(demand):
    return lambda m: m.cycle(Producing(rate=1000, demand=demand), Selling(demand=demand))


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        (produced(exponential(1200, growth=-2)), "so stock would be negative"),
        (produced(lambda t: 1200 / (1 + t)), "so stock would be negative"),
        (lambda m: m.cycle(Selling(demand=m.x)), "demand is below 0"),
        (lambda m: m.cycle(Selling(demand=lambda t: m.x + t * t)), "demand is below 0"),
        (lambda m: m.cycle(Selling(demand=9, decay=m.x)), "decay is below 0"),
        (lambda m: m.cycle(Selling(demand=9, removes=m.x)), "removes fewer than 0"),
        (lambda m: m.cycle(Selling(demand=9, until=0.1), Short(demand=9, waits=1.2)), "above 1"),
        (lambda m: m.replenish(Stock(m.T, m.x), unit_cost=1, order_cost=1), "demand is below 0"),
        (lambda m: m.replenish(Stock(m.T, 9, decay=m.x), unit_cost=1, order_cost=1), "decay is"),
    ],
)
def test_what_no_policy_can_mend_is_refused_with_its_cause(declare, stock, words):
    with pytest.raises(InputError, match=words):
        solve(declare(lambda m: costs(m, stock(m)), x=-0.5))


def test_a_second_run_stated_as_a_net_inflow_is_kept_and_named(declare):
    def build(m):
        t1 = m.decide("t1", "", p.TIME)
        runs = Producing(rate=2400, until=t1, demand=1000), Selling(until=1.4 * t1, demand=-500)
        costs(m, m.cycle(*runs, Selling(demand=1000)))

    result = solve(declare(build), certify=False)
    t1, T = result.policy["t1"], result.policy["T"]
    path = Stepped(
        0, lambda t, _: 1400 if t < t1 else 500 if t < 1.4 * t1 else -1000, T, [t1, 1.4 * t1]
    )
    assert result.objective == approx((200 + 2 * path.held()) / T)
    assert any("second run" in note for note in result.notes)


def test_array_answers_that_are_not_physical_are_doubted(declare):
    def build(m):
        costs(m, m.cycle(Selling(demand=lambda t: 9000 * (t - 0.2) * (t - 0.21))), m.A)

    compiled = pyomo_models.load(declare(build, A=1)).compile()
    values = {**compiled.statement.values, "A": np.array([0.01, 200])}
    found = solve_many(compiled.statement, values, 2, False, False)
    assert doubtful_rows(compiled, compiled.statement, values, found).tolist() == [False, True]


def random_phases(rng):
    """For each phase: its end, and the coefficients of its demand and its decay."""
    ends = [*np.sort(rng.uniform(0.1, 0.9, rng.integers(0, 3))).tolist(), None]
    return [
        (
            end,
            [rng.uniform(300, 900), rng.uniform(-3000, 1000), rng.uniform(-1500, 3000)],
            [rng.uniform(0, 0.5), rng.uniform(-0.6, 0.6)],
        )
        for end in ends
    ]


def polynomial(coefficients):
    return lambda t: sum(float(c) * t**power for power, c in enumerate(coefficients))


def cost_by_simpson(phases, order, T):
    """Infinite for a cycle that is not physical."""
    starts, stock, cost = [0, *(end for end, *_ in phases[:-1])], 0, order
    for start, (end, demand, decay) in reversed(list(zip(starts, phases, strict=True))):
        if T - start < 1e-9:
            continue
        t = np.linspace(start, min(end or T, T), 201)
        sales, rate = polynomial(demand)(t), polynomial(decay)(t)
        if sales.min() < -1e-6 or rate.min() < -1e-9:
            return np.inf
        grown = np.exp(cumulative_simpson(rate, x=t, initial=0))
        sold = cumulative_simpson(sales * grown, x=t, initial=0)
        levels = (stock * grown[-1] + sold[-1] - sold) / grown
        stock, cost = levels[0], cost + simpson((2 + 10 * rate) * levels, x=t)
    return cost / T


@pytest.mark.parametrize("seed", range(6))
def test_random_curves_and_phases_against_a_dense_search(declare, seed):
    rng = np.random.default_rng(seed)
    phases, order = random_phases(rng), float(rng.uniform(20, 300))

    def build(m):
        stated = (Selling(until=e, demand=polynomial(a), decay=polynomial(b)) for e, a, b in phases)
        costs(m, m.cycle(*stated), order)

    result = solve(declare(build), max_cycle=2, explain=False)
    assert result.status == "optimal"
    assert result.objective == approx(cost_by_simpson(phases, order, result.policy["T"]))
    best = min(cost_by_simpson(phases, order, T) for T in np.linspace(0.02, 2, 100))
    assert result.objective <= best * (1 + 1e-6)
