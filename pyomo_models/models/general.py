"""Any mix of demand, decay, credit, price breaks and a vendor. What is left out is switched off."""

from pyomo_models import parts
from pyomo_models.models.general_checks import check
from pyomo_models.models.general_parameters import PARAMETERS
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parts import LotModel, Offer, Stock
from pyomo_models.parts.algebra import absent, times


def build(m: LotModel) -> None:
    get = m.get
    elasticity, production_cost = get("price_elasticity"), get("production_cost")
    if not absent(get("price")):
        price = m.sell_at(m.price)
    else:
        price = 0 if absent(elasticity) else m.decide_price()
    appeal = 1 if absent(elasticity) else price**-elasticity
    stock = Stock(
        m.T,
        demand=m.demand * appeal,
        trend=times(get("demand_trend"), appeal),
        growth=get("demand_growth"),
        stock_effect=times(get("stock_effect"), appeal),
        decay=get("decay"),
        declining=m.holds(get("demand_growth") < 0),
    )
    m.replenish(stock, unit_cost=m.unit_cost, order_cost=get("order_cost"))
    if not absent(get("horizon")):
        parts.finite_horizon(m, m.horizon, get("inflation"))
    if not absent(production_cost):
        m.negotiable(m.unit_cost)
    if m.component("break_size") is not None:
        parts.price_breaks(m)
    pay = parts.payment(
        m,
        parts.CashFlowInterest(stock),
        _offers(m),
        min_order=get("credit_min_order"),
        customer_credit=get("customer_credit"),
    )
    u, ageing = m.unit_price, get("holding_growth")
    m.add_terms(
        "buyer",
        sales=times(price, stock.sold),
        purchases=-u * stock.Q,
        ordering=-get("order_cost"),
        holding=-times(get("holding_cost") + times(get("holding_rate"), u), stock.held),
        ageing=0 if absent(ageing) else -ageing * stock.aged,
        interest_earned=times(u if absent(price) else price, get("interest_earned"), pay.earned),
        interest_charged=-times(u, get("interest_charged"), pay.financed),
    )
    if not absent(production_cost):
        parts.vendor(
            m,
            stock,
            production_cost=production_cost,
            setup_cost=get("setup_cost"),
            shipment_cost=get("shipment_cost"),
            holding_rate=get("vendor_holding_rate"),
            utilisation=get("utilisation"),
            interest_rate=get("vendor_interest"),
        )
    if absent(price):
        m.report_cost()


def _offers(m: LotModel) -> list[Offer]:
    lag = "" if absent(m.get("customer_credit")) else " - customer_credit"
    due, discount = m.get("credit_period"), m.get("cash_discount")
    offers = [Offer("on delivery" if absent(due) else "credit", due, f"credit_period{lag}")]
    if not absent(discount):
        offers.append(
            Offer("discount", m.get("discount_period"), f"discount_period{lag}", discount)
        )
    return offers


MODEL = ModelSpec(
    "general",
    "any mix of demand, decay, credit, price breaks and a vendor, in plain names",
    PARAMETERS,
    exact=build,
    check=check,
)
