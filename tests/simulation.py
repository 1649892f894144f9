"""An independent account of one policy: integrate the stock equation, and add up the cash.

It imports nothing from the product and uses no closed form.
"""

import math
from collections import defaultdict

from scipy.integrate import quad, solve_ivp


def in_plain_names(values):
    """Any model's parameters under the general model's names."""
    v = defaultdict(float, values)
    names = {
        "general": "",
        "shah2013": "demand=alpha stock_effect=beta utilisation=rho unit_cost=C_b "
        "production_cost=C_p setup_cost=A_v order_cost=A_b holding_rate=I_b interest_charged=I_bp "
        "interest_earned=I_be vendor_interest=I_vp price=s credit_period=M credit_min_order=Q_d "
        "vendor_holding_rate=I_v+I_vp",
        "sanas2018": "demand=a demand_trend=b decay=theta utilisation=rho production_cost=C_v "
        "unit_cost=C_b price=C_c setup_cost=S_v order_cost=S_b holding_rate=I_b "
        "vendor_holding_rate=I_v+I_v0 vendor_interest=I_v0 interest_charged=I_b0 "
        "interest_earned=I_be credit_period=M",
        "shahpatel2011": "demand=alpha stock_effect=beta price_elasticity=eta order_cost=A_b "
        "setup_cost=A_v shipment_cost=F unit_cost=C_b production_cost=C_v holding_rate=I_b "
        "vendor_holding_rate=I_v interest_earned=I_e vendor_interest=I_o interest_charged=I_c "
        "utilisation=rho credit_period=M customer_credit=N",
        "tripathi2014": "horizon=H demand=lambda demand_growth=alpha decay=theta order_cost=A "
        "unit_cost=c price=p holding_rate=h interest_charged=I_c interest_earned=I_d inflation=r "
        "credit_period=m credit_min_order=Q_d",
        "tripathi2018": "demand=alpha stock_effect=beta decay=theta unit_cost=c price=p "
        "holding_growth=h order_cost=s cash_discount=r interest_charged=I_c interest_earned=I_d "
        "discount_period=M_1 credit_period=M_2",
    }[values["model"]]
    pairs = (pair.split("=") for pair in names.split())
    plain = {name: sum(v[part] for part in source.split("+")) for name, source in pairs}
    return defaultdict(float, plain or values)


def simulate(values, policy, takes_discount=False):
    """The order, each party's profit, and the objective."""
    v, T, n = in_plain_names(values), policy["T"], policy["n"]
    price = policy.get("P", v["price"])
    appeal = price ** -v["price_elasticity"] if v["price_elasticity"] else 1

    def rate(t, stock):
        base = (v["demand"] + v["demand_trend"] * t) * math.exp(v["demand_growth"] * t)
        return (base + v["stock_effect"] * stock) * appeal

    path = solve_ivp(
        lambda t, y: [-v["decay"] * y[0] - rate(t, y[0])],
        (T, 0),
        [0.0],
        method="DOP853",
        dense_output=True,
        rtol=1e-13,
        atol=1e-15 * rate(0, 0) * T,
        max_step=T / 8,
    )

    def stock(t):
        return path.sol(t)[0]

    def over(function, start, end):
        return quad(function, start, end, epsabs=0, epsrel=1e-11)[0] if end > start else 0.0

    def sales(t):
        return rate(t, stock(t))

    order, sold, held = stock(0), over(sales, 0, T), over(stock, 0, T)
    size = policy.get("Q", order)  # on a threshold, the reported order settles the terms
    paid = policy.get("C_bd", v["unit_cost"])
    for threshold, lower in sorted(dict(values.get("price_breaks", ())).items()):
        paid = lower if size >= threshold else paid
    due = v["discount_period"] if takes_discount else v["credit_period"]
    if size < v["credit_min_order"]:
        assert not takes_discount
        due = 0
    paid *= 1 - v["cash_discount"] * takes_discount
    lead = due - v["customer_credit"]
    financed = over(stock, max(lead, 0), T) + max(-lead, 0) * order
    if values["model"] == "general":
        earned = over(lambda t: (lead - t) * sales(t), 0, min(lead, T))
    else:
        earned = over(lambda t: t * sales(t), 0, min(lead, T)) + sold * max(lead - T, 0)
    reports_cost = values["model"].startswith("tripathi") or not price
    keeping = v["holding_cost"] + v["holding_rate"] * paid
    buyer = (
        (0 if reports_cost else price * sold)
        - paid * order
        - v["order_cost"]
        - over(lambda t: (keeping + v["holding_growth"] * t) * stock(t), 0, T)
        + (price or paid) * v["interest_earned"] * earned
        - paid * v["interest_charged"] * financed
    )
    vendor = 0
    if made := v["production_cost"]:
        waiting = (n - 1) * (1 - v["utilisation"]) + v["utilisation"]
        vendor = (paid - made - paid * v["vendor_interest"] * due) * order - v["shipment_cost"]
        vendor -= v["setup_cost"] / n + made * v["vendor_holding_rate"] * waiting * held
    weight = sum(math.exp(v["inflation"] * k * T) for k in range(n)) if v["horizon"] else 1 / T
    weight *= -1 if reports_cost else 1
    buyer, vendor = weight * buyer, weight * vendor
    return {"Q": order, "buyer": buyer, "vendor": vendor, "objective": buyer + vendor}
