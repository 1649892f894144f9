"""A cost for each year is paid steadily, whatever weights the cycles."""

import math

import pytest
from scipy.integrate import quad

from pyomo_models import solve
from pyomo_models.parts import Selling, exponential, finite_horizon, present_value

approx = pytest.approx


def rent(m):
    m.charge("rent", per_year=1000)


def discounted(m):
    return present_value(m, 0.2)


def inflated(m):
    finite_horizon(m, 5, 0.08)
    return exponential(1)


@pytest.mark.parametrize("when", ["first", "last", "extension"])
@pytest.mark.parametrize(
    ("weigh", "worth"),
    [(discounted, 1000), (inflated, quad(lambda t: 1000 * math.exp(0.08 * t), 0, 5)[0])],
)
def test_a_rent_costs_its_own_worth_and_leaves_the_cycle_alone(declare, weigh, worth, when):
    def solved(when):
        def build(m):
            cycle = m.cycle(Selling(demand=1000), order_cost=500)
            if when == "first":
                rent(m)
            m.add_terms("buyer", order=-500, hold=-2 * cycle.held_at(weigh(m)))
            if when == "last":
                rent(m)
            m.report_cost()

        return solve(declare(build), extend=[rent] if when == "extension" else [], explain=False)

    free, rented = solved("never"), solved(when)
    assert (rented.status, rented.terms["rent"]) == ("optimal", approx(worth))
    assert rented.policy == approx(free.policy)
    if weigh is discounted:
        assert (rented.objective, 365 * rented.policy["T"]) == approx((2481.65, 252.15), abs=0.005)
