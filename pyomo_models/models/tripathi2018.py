"""Stock-dependent demand, decay, a holding cost that grows with age, and a cash discount."""

from typing import Any

from pyomo_models import parameters as p
from pyomo_models.base.errors import ParameterError
from pyomo_models.models.published.tripathi2018 import TruncatedInterest, TruncatedStock
from pyomo_models.models.spec import ModelSpec, well_behaved
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Interest, LotModel, Offer, Stock, payment

PARAMETERS = (
    Parameter("alpha", "demand with no stock on show", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("beta", "extra demand for each unit in stock", p.YEARLY_RATE),
    Parameter("theta", "decay of the stock", p.YEARLY_RATE),
    Parameter("c", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("p", "selling price", p.MONEY_A_UNIT),
    Parameter("h", "holding cost for each year of a unit's age", p.RISE_OF_HOLDING),
    Parameter("s", "cost of an order", p.MONEY),
    Parameter("r", "cash discount for paying at M_1", p.SHARE, p.BELOW_ONE, default=0.0),
    Parameter("I_c", "interest that the buyer pays", p.YEARLY_RATE),
    Parameter("I_d", "interest that the buyer earns", p.YEARLY_RATE),
    p.optional("M_1", "period of the cash discount, if it is offered", p.CREDIT_PERIOD),
    p.optional("M_2", "period of the delay at full price, if it is offered", p.CREDIT_PERIOD),
)


def check(values: dict[str, Any]) -> None:
    if "M_1" not in values and "M_2" not in values:
        raise ParameterError("", "M_1 and M_2 are both missing", "Give at least one of the offers")


@well_behaved
def build(m: LotModel, kind: type[Stock] = Stock, interest: type[Interest] = Interest) -> None:
    stock = kind(m.T, demand=m.alpha, stock_effect=m.beta, decay=m.theta)
    m.replenish(stock, unit_cost=m.c, order_cost=m.s)
    m.sell_at(m.p)
    offers = [
        Offer("discount", m.component("M_1"), "M_1", discount=m.r),
        Offer("delay", m.component("M_2"), "M_2"),
    ]
    pay = payment(m, interest(stock), [offer for offer in offers if offer.due is not None])
    m.add_terms(
        "buyer",
        ordering=-m.s,
        purchases=-m.unit_price * stock.Q,
        holding=-m.h * stock.aged,
        interest_charged=-m.unit_price * m.I_c * pay.financed,
        interest_earned=m.p * m.I_d * pay.earned,
    )
    m.report_cost()


MODEL = ModelSpec(
    "tripathi2018",
    "stock-dependent demand; decay; ageing holding cost; cash discount or delay",
    PARAMETERS,
    exact=build,
    published=lambda m: build(m, TruncatedStock, TruncatedInterest),
    check=check,
    citation="Tripathi, Singh and Aneja (2018), Inventory models for stock-dependent demand and "
    "time varying holding cost under different trade credits",
)
