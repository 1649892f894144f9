"""Exponential demand, decay and inflation over a finite horizon, with credit above a threshold."""

from dataclasses import replace

from pyomo_models import parameters as p
from pyomo_models.models.published import tripathi2014 as published
from pyomo_models.models.spec import ModelSpec, well_behaved
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Interest, LotModel, Offer, Stock, finite_horizon, payment

PARAMETERS = (
    Parameter("H", "planning horizon", p.TIME, p.POSITIVE),
    Parameter("lambda", "demand at the start of a cycle", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("alpha", "growth of demand within a cycle", p.YEARLY_RATE, p.ANY),
    Parameter("theta", "decay of the stock", p.YEARLY_RATE),
    Parameter("A", "cost of an order at time 0", p.MONEY),
    Parameter("c", "purchase price at time 0", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("p", "selling price at time 0", p.MONEY_A_UNIT),
    Parameter("h", "holding rate on the purchase price", p.YEARLY_RATE),
    Parameter("I_c", "interest that the buyer pays", p.YEARLY_RATE),
    Parameter("I_d", "interest that the buyer earns", p.YEARLY_RATE),
    Parameter("r", "inflation", p.YEARLY_RATE, p.ANY),
    Parameter("m", "credit period", p.CREDIT_PERIOD),
    Parameter("Q_d", "smallest order that earns credit", p.UNITS),
)


@well_behaved
def build(m: LotModel) -> None:
    demand = m.component("lambda")
    stock = Stock(m.T, demand, growth=m.alpha, decay=m.theta, declining=m.holds(m.alpha < 0))
    finite_horizon(m, m.H, inflation=m.r)
    _add_costs(m, stock, Interest(stock))


def build_published(m: LotModel) -> None:
    stock = published.SecondOrderStock(m.T, m.component("lambda"), growth=m.alpha, decay=m.theta)
    published.continuous_horizon(m, m.H, inflation=m.r)
    _add_costs(m, stock, published.SecondOrderInterest(stock))


def _add_costs(m: LotModel, stock: Stock, interest: Interest) -> None:
    m.replenish(stock, unit_cost=m.c, order_cost=m.A)
    m.sell_at(m.p)
    pay = payment(m, interest, [Offer("credit", m.m, "m")], min_order=m.Q_d)
    m.add_terms(
        "buyer",
        ordering=-m.A,
        purchases=-m.c * stock.Q,
        holding=-m.h * m.c * stock.held,
        interest_charged=-m.c * m.I_c * pay.financed,
        interest_earned=m.p * m.I_d * pay.earned,
    )
    m.report_cost()
    # Cases III and IV share a formula. III is where a cycle of length m earns credit.
    last = "III" if m.holds(replace(stock, T=m.m).Q >= m.Q_d) else "IV"
    numerals = {"no_credit": "I", "credit_short": "II"}
    for name, case in pay.case.items():
        case.label += f" (case {numerals.get(name, last)})"


MODEL = ModelSpec(
    "tripathi2014",
    "exponential demand; decay; inflation; a finite horizon; credit above an order threshold",
    PARAMETERS,
    exact=build,
    published=build_published,
    citation="Tripathi, Singh and Mishra (2014), EOQ model for deteriorating items with "
    "exponential time dependent demand rate under inflation when supplier credit linked to "
    "order quantity",
)
