"""Stock-dependent demand, with credit for orders above a threshold."""

from pyomo_models import parameters as p
from pyomo_models.models.published.shah2013 import WholeYearInterest
from pyomo_models.models.spec import ModelSpec, well_behaved
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Interest, LotModel, Offer, Stock, payment, vendor
from pyomo_models.parts.vendor import DELTA

PARAMETERS = (
    Parameter("alpha", "demand with no stock on show", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("beta", "extra demand for each unit in stock", p.YEARLY_RATE),
    Parameter("rho", "demand over the vendor's production rate", p.SHARE, p.BELOW_ONE),
    Parameter("C_b", "buyer's purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("C_p", "vendor's production cost", p.MONEY_A_UNIT),
    Parameter("A_v", "vendor's cost of a set-up", p.MONEY),
    Parameter("A_b", "buyer's cost of an order", p.MONEY),
    Parameter("I_v", "vendor's holding rate, without interest", p.YEARLY_RATE),
    Parameter("I_b", "buyer's holding rate, without interest", p.YEARLY_RATE),
    Parameter("I_bp", "interest that the buyer pays", p.YEARLY_RATE),
    Parameter("I_be", "interest that the buyer earns", p.YEARLY_RATE),
    Parameter("I_vp", "vendor's cost of capital", p.YEARLY_RATE),
    Parameter("s", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("M", "credit period", p.CREDIT_PERIOD),
    Parameter("Q_d", "smallest order that earns credit", p.UNITS),
    DELTA,
)


@well_behaved
def build(m: LotModel, interest: type[Interest] = Interest) -> None:
    stock = Stock(m.T, demand=m.alpha, stock_effect=m.beta)
    m.replenish(stock, unit_cost=m.C_b, order_cost=m.A_b)
    s, C_b = m.sell_at(m.s), m.negotiable(m.C_b)
    pay = payment(m, interest(stock), [Offer("credit", m.M, "M")], min_order=m.Q_d)
    m.add_terms(
        "buyer",
        sales=s * stock.sold,
        purchases=-C_b * stock.Q,
        ordering=-m.A_b,
        holding=-C_b * m.I_b * stock.held,
        interest_earned=s * m.I_be * pay.earned,
        interest_charged=-C_b * m.I_bp * pay.financed,
    )
    vendor(
        m,
        stock,
        production_cost=m.C_p,
        setup_cost=m.A_v,
        holding_rate=m.I_v + m.I_vp,
        utilisation=m.rho,
        interest_rate=m.I_vp,
    )


MODEL = ModelSpec(
    "shah2013",
    "stock-dependent demand; credit above an order threshold; vendor and buyer",
    PARAMETERS,
    exact=build,
    published=lambda m: build(m, WholeYearInterest),
    citation="Shah, Patel and Shah (2013), Optimal integrated inventory policy for "
    "stock-dependent demand when trade credit is linked to order quantity",
)
