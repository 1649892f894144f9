"""Any mix of demand, decay, credit, price breaks and a vendor. What is left out is switched off."""

from pyomo_models import parameters as p
from pyomo_models import parts
from pyomo_models.models.general_checks import check
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter, optional
from pyomo_models.parts import LotModel, Offer, Stock
from pyomo_models.parts.algebra import absent, times

PARAMETERS = (
    Parameter("demand", "demand; with an elasticity, at a price of 1", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("unit_cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    optional("order_cost", "cost of placing an order", p.MONEY),
    optional("holding_cost", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    optional("holding_rate", "cost of keeping a unit, on the price paid", p.YEARLY_RATE),
    optional("holding_growth", "rise of the holding cost a year of age", p.MONEY_A_UNIT_A_YEAR),
    optional("price", "selling price; without one, cost is minimised", p.MONEY_A_UNIT, p.POSITIVE),
    optional("price_breaks", "all-units prices by order size", p.Unit("breaks", "size price ...")),
    optional("decay", "stock that spoils", p.YEARLY_RATE),
    optional("demand_trend", "yearly rise of demand within a cycle", p.UNITS_A_YEAR, p.ANY),
    optional("demand_growth", "growth of demand within a cycle", p.YEARLY_RATE, p.ANY),
    optional("stock_effect", "extra demand for each unit in stock", p.YEARLY_RATE),
    optional("price_elasticity", "elasticity of demand; with no price, decides it", p.NUMBER),
    optional("terms", 'supplier terms, like "2/10 net 30"', p.Unit("terms", "text")),
    optional("credit_period", "time to pay in full", p.CREDIT_PERIOD),
    optional("credit_min_order", "smallest order that earns credit or discount", p.UNITS),
    optional("cash_discount", "discount for paying early", p.SHARE, p.BELOW_ONE),
    optional("discount_period", "time to pay with the discount", p.CREDIT_PERIOD),
    optional("customer_credit", "time that customers take to pay", p.CREDIT_PERIOD),
    optional("interest_charged", "interest on stock that is paid for", p.YEARLY_RATE),
    optional("interest_earned", "interest on takings until payment", p.YEARLY_RATE),
    optional(
        "production_cost", "vendor's cost of a unit; adds a vendor", p.MONEY_A_UNIT, p.POSITIVE
    ),
    optional("setup_cost", "vendor's cost of a production run", p.MONEY),
    optional("shipment_cost", "vendor's cost of a shipment", p.MONEY),
    optional("vendor_holding_rate", "vendor's cost of keeping a unit", p.YEARLY_RATE),
    optional("utilisation", "demand over the vendor's production rate", p.SHARE, p.BELOW_ONE),
    optional("vendor_interest", "vendor's cost of capital while it waits", p.YEARLY_RATE),
    optional("delta", "vendor's gain over buyer's gain, when negotiated; 1 if left out", p.NUMBER),
    optional("horizon", "planning horizon, split into equal cycles", p.TIME, p.POSITIVE),
    optional("inflation", "rise of all prices over the horizon", p.YEARLY_RATE, p.ANY),
)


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
