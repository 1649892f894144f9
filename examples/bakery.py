"""A model of your own: goods that spoil, sell better from a full shelf, and cost money to bin.

pyomo-models solve examples/bakery.dat --model-file examples/bakery.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import CashFlowInterest, Offer, Stock, payment

PARAMETERS = (
    Parameter("demand", "sales from an empty shelf", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("appeal", "extra demand for each unit on show", p.YEARLY_RATE),
    Parameter("decay", "stock that spoils", p.YEARLY_RATE),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("price", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("delivery", "cost of a delivery", p.MONEY),
    Parameter("disposal", "cost of binning a unit", p.MONEY_A_UNIT, default=0.0),
    Parameter("credit", "time to pay", p.CREDIT_PERIOD),
    Parameter("interest", "cost of money", p.YEARLY_RATE),
)


def build(m):
    stock = Stock(m.T, demand=m.demand, stock_effect=m.appeal, decay=m.decay)
    m.replenish(stock, unit_cost=m.cost, order_cost=m.delivery)
    price = m.sell_at(m.price)
    pay = payment(m, CashFlowInterest(stock), [Offer("credit", m.credit, "credit")])
    m.add_terms(
        "buyer",
        sales=price * stock.sold,
        purchases=-m.cost * stock.Q,
        deliveries=-m.delivery,
        waste=-m.disposal * stock.spoiled,
        interest_earned=price * m.interest * pay.earned,
        interest_charged=-m.cost * m.interest * pay.financed,
    )


MODEL = ModelSpec("bakery", "goods that spoil and sell from a full shelf", PARAMETERS, build)
