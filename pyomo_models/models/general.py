"""Any mix of the parts, in plain names. What is left out is switched off."""

from typing import Any

from pyomo_models import parameters as p
from pyomo_models import parts
from pyomo_models.models.general_advice import advise, cost_of_no_stock
from pyomo_models.models.general_checks import check
from pyomo_models.models.general_parameters import PARAMETERS
from pyomo_models.models.spec import ModelSpec, well_behaved
from pyomo_models.parts import (
    Curve,
    Cycle,
    LotModel,
    Offer,
    Producing,
    Selling,
    Short,
    if_on,
    is_on,
)
from pyomo_models.parts.algebra import absent


@well_behaved
def build(m: LotModel) -> None:
    v = m.given()
    answers_to_price = is_on(m, v.price_elasticity + v.price_slope)
    price = m.decide_price() if answers_to_price and not is_on(m, v.price) else m.sell_at(v.price)
    shape = 1 if m.holds(v.decay_shape == 1) else v.decay_shape
    decay = parts.weibull(v.decay, shape, after=v.fresh_period)
    cycle = _cycle(m, v, price, decay)
    parts.finite_horizon(m, v.horizon, v.inflation)
    if is_on(m, v.production_cost):
        m.negotiable(v.unit_cost)
    parts.price_breaks(m, v.price_breaks)
    parts.price_breaks(m, v.incremental_breaks, incremental=True)
    freight = parts.order_terms(
        m,
        min_value=v.min_order_value,
        freight=v.freight,
        free_from=v.free_freight_from,
        cycle_multiple=v.cycle_multiple,
    )
    unit_freight = _by_role(m, "unit_freight")
    pay = parts.payment(
        m,
        cycle,
        _offers(m, v),
        min_order=v.credit_min_order,
        min_value=v.credit_min_value,
        customer_credit=v.customer_credit,
        unit_freight=unit_freight,
    )
    safety = parts.safety_stock(
        m,
        lead_time=v.lead_time,
        demand_sd=v.demand_sd,
        lead_time_sd=_by_role(m, "lead_time_sd"),
        factor=v.safety_factor,
        fill_rate=_by_role(m, "fill_rate"),
        units=_by_role(m, "safety_stock"),
        decay=decay,
    )
    packs = parts.rounding(m)
    landed = m.unit_price + unit_freight
    holding = v.holding_cost + v.holding_rate * landed

    def keeping(units: Any) -> Any:
        """For a cycle. A reserve is paid for, ages, and decays."""
        kept = parts.reserve(m, cycle, units, decay)
        money = landed * (v.cost_of_capital + v.interest_charged)
        yearly = holding + money + v.holding_growth * kept.mean_age
        return yearly * units * m.T + landed * kept.spoiled

    spare = (
        keeping(safety + packs.mean_stock) - keeping(safety) if is_on(m, packs.mean_stock) else 0
    )
    m.add_terms(
        "buyer",
        sales=price * cycle.sold,
        purchases=-m.unit_price * cycle.Q,
        unit_freight=-unit_freight * cycle.Q,
        ordering=-v.order_cost - v.supplier_order_cost,
        freight=-freight,
        holding=-holding * cycle.held,
        ageing=-cycle.held_at(parts.exponential(0, trend=v.holding_growth)),
        waiting=-v.backorder_cost * cycle.waiting,
        lost_sales=-v.lost_sale_cost * cycle.lost,
        safety_stock=-keeping(safety),
        uneven_orders=-spare - v.backorder_cost * packs.mean_backlog * m.T,
        **_cost_of_money(m, v, cycle, pay, price, unit_freight),
    )
    parts.vendor(
        m,
        cycle,
        production_cost=v.production_cost,
        setup_cost=v.setup_cost,
        shipment_cost=v.shipment_cost,
        holding_rate=v.vendor_holding_rate,
        utilisation=v.utilisation,
        interest_rate=v.vendor_interest,
    )
    m.report_cost(unless_sold_at=price)


def _by_role(m: LotModel, role: str) -> Any:
    """A model that builds on this one may use the name for a parameter of its own."""
    return getattr(m.given(), role) if m.facts.roles[role] == role else 0


def _cost_of_money(
    m: LotModel, v: Any, cycle: Cycle, pay: Any, price: Any, unit_freight: Any
) -> dict[str, Any]:
    """The price is paid in its instalments, and the freight on a unit with the balance."""
    u = m.unit_price
    capital = -u * v.cost_of_capital * (cycle.held - pay.lead * cycle.Q)
    earned = if_on(m, price, price, u) * v.interest_earned * pay.earned
    charged = -u * v.interest_charged * pay.financed
    if not absent(unit_freight):
        capital -= unit_freight * v.cost_of_capital * (cycle.held - pay.balance_lead * cycle.Q)
        earned += if_on(m, price, 0, unit_freight) * v.interest_earned * pay.balance_earned
        charged -= unit_freight * v.interest_charged * pay.balance_financed
    return {"capital": capital, "interest_earned": earned, "interest_charged": charged}


def _cycle(m: LotModel, v: Any, price: Any, decay: Curve) -> Cycle:
    appeal = parts.power_response(m, price, v.price_elasticity)
    base = parts.linear_response(v.demand, v.price_slope, price)
    demand = parts.exponential(base * appeal, v.demand_growth, v.demand_trend * appeal)
    stocked = {"demand": demand, "decay": decay, "stock_effect": v.stock_effect * appeal}
    may_run_out = is_on(m, v.backorder_cost) or is_on(m, v.impatience)
    t1 = m.decide("t1", "time when stock runs out", p.TIME) if may_run_out else m.T
    return m.cycle(
        Producing(rate=v.production_rate, **stocked),
        Selling(until=t1, **stocked),
        Short(demand=demand, waits=parts.impatient(v.impatience)),
        unit_cost=v.unit_cost,
        order_cost=v.order_cost + v.supplier_order_cost + v.freight,
    )


def _offers(m: LotModel, v: Any) -> list[Offer]:
    def period(name: str) -> Any:
        return if_on(m, v.customer_credit, f"{name} - customer_credit", name)

    deposit = (v.deposit, -v.lead_time)
    name = if_on(m, v.credit_period, "credit", if_on(m, v.deposit, "prepaid", "on delivery"))
    early = [deposit, *v.instalments]
    offers = [Offer(name, v.credit_period, period("credit_period"), instalments=early)]
    steps = [(v.cash_discount, v.discount_period), *v.discount_steps]
    for index, (discount, due) in enumerate(steps):
        name = f"discount {index + 1}" if index else "discount"
        words = period(f"step_period[{index}]" if index else "discount_period")
        # The discount is earned only if all is paid in time, so later parts join the balance.
        sooner = [part for part in v.instalments if m.holds(discount * (part[1] - due) <= 0)]
        offers.append(Offer(name, due, words, discount, [deposit, *sooner], made=discount))
    return offers


MODEL = ModelSpec(
    "general",
    "any mix of demand, decay, shortages, credit, price breaks and a vendor, in plain names",
    PARAMETERS,
    exact=build,
    check=check,
    advise=advise,
    cost_of_no_stock=cost_of_no_stock,
    derived=[
        p.Parameter("safety_factor", "z of the service level", p.NUMBER, optional=True, neutral=0.0)
    ],
)
