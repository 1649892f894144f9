"""The general model's parameters, by topic. Each one is also a role that other models may take.

`headers` are the phrases that a table may use for it, and `symbols` the textbooks' letters, as in
"Order cost (K)". `inputs/tables/vocabulary.py` explains the marks `?`, `=`, `:` and `;`.
"""

import math
from dataclasses import replace
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter, Range, Unit, optional
from pyomo_models.parts.limit_parameters import MINIMUM_ORDER


def effect(
    name: str, meaning: str, unit: Unit, allowed: Range = p.NOT_NEGATIVE, **more: Any
) -> Parameter:
    """An optional parameter that does nothing at its `neutral` value, by default 0."""
    return optional(name, meaning, unit, allowed, **{"neutral": 0.0, **more})


def _price_list(name: str, meaning: str, prefix: str, **more: Any) -> Parameter:
    size = effect(f"{prefix}_size", "order size", p.UNITS, neutral=math.inf)
    price = effect(f"{prefix}_price", "price", p.MONEY_A_UNIT, p.POSITIVE)
    return effect(name, meaning, p.PRICE_LIST, columns=(size, price), **more)


_LIKELY = Range(0.5, 1, "from 0.5 to below 1")
_ORDERING = """order cost, fixed order cost, purchase order cost, po cost, order setup cost,
    order placement cost, cost placing order, cost to order, order fee, order processing cost,
    replenishment cost, bestell fixe kosten, bestell fix kosten, cout passation,
    cout passation commande, frais commande, cout lancement, ?fixed cost, order cost fijo,
    order cost emision, lot size independent cost, losfixe kosten, losfx"""
_HOLDING = """holding cost, inventory holding cost, stock holding cost, holding charge, ?=holding,
    ?=carrying, frais stockage, cost mantenimiento inventory, ?cost mantenimiento"""
# Laid out by hand, as a table: the formatter would give each argument a line.
_TOPICS = {
    "The item": (
        Parameter("demand", "yearly demand", p.UNITS_A_YEAR, p.POSITIVE, symbols="d r a",
            headers="""demand, usage, demand rate, usage rate, total demand, total usage,
            demand volume, ?unit sold, ?quantity sold, ?sales unit, ?sales quantity, ?sales volume,
            ?forecast unit, ?forecast quantity, ?requirement, ?quantite vendue, ?verkaufte menge,
            ?forecast, ?run rate, ?annual quantity:annual, ?annual unit:annual,
            ?annual volume:annual, ?monthly quantity:monthly, ?monthly unit:monthly,
            ?monthly volume:monthly, ?weekly quantity:weekly, ?weekly unit:weekly, demand media,
            demand prevista, demand forecast, usage previsto"""),
        Parameter("unit_cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE, symbols="c p v",
            headers="""unit cost, purchase price, purchase cost, cost price, supplier price,
            item cost, procurement cost, acquisition cost, einstandspreis, bezugspreis,
            ?standard cost, ?landed cost, ?standard price, ?cost, ?unit value, ?=ek, ?prix revient,
            ?cogs unit, cost adquisicion, seller id price, supplier unit price, netpr,
            ?moving price, ?moving cost, ?gleitender preis, ?gleitender durchschnitts preis, ?verpr,
            ?stprs, ?valuation rate, ?purchase =rate"""),
        effect("unit_freight", "freight and duty on each unit, beyond its price", p.MONEY_A_UNIT,
            headers="""unit freight, unit freight cost, unit shipping, unit shipping cost,
            unit transport cost, unit delivery cost, unit duty, unit fracht"""),
        effect("order_cost", "cost of placing an order", p.MONEY, symbols="k s a o co cs",
            headers=f"{_ORDERING}, ?setup cost, ?set up cost"),
        effect("holding_rate", "cost of keeping a unit, on the price paid", p.YEARLY_RATE,
            usual=(0.01, 1), symbols="h i r",
            headers=f"""holding rate, holding cost rate, inventory holding rate, lager zins,
            holding cost factor, inventory holding cost rate, lager zins satz,
            ?rate mantenimiento; {_HOLDING}"""),
    ),
    "Payment": (
        optional("terms", 'supplier terms, like "2/10 net 30"', p.TERMS,
            headers="""payment term, term, credit term, supplier term, trade term,
            supplier payment term, zahlungs bedingung, zahlungs bedingungen, zahlungs konditionen,
            zahlungs ziel, condition paiement, delai paiement, payment condition,
            payment term template, property supplier payment term id, termino payment,
            plazo payment, plazo credit"""),
        effect("cost_of_capital", "what your money costs; leave it out of holding_rate",
            p.YEARLY_RATE, usual=(0.005, 1),
            headers="""cost capital, wacc, cost money, capital cost rate, kapital kosten satz,
            kalkulationszins, kalkulationszinssatz, cout capital, ?interest rate, ?zins satz,
            ?taux interet, ?borrowing rate, ?financing rate"""),
        effect("credit_min_order", "smallest order that earns credit or discount", p.UNITS,
            agreed=True),
        effect("customer_credit", "time that customers take to pay", p.CREDIT_PERIOD),
    ),
    "Payment in numbers, in place of terms": (
        effect("credit_period", "time to pay in full", p.CREDIT_PERIOD, agreed=True,
            headers="""credit period, payment period, credit days:days, net days:days,
            payment days:days, days to pay:days, due days:days"""),
        effect("cash_discount", "discount for paying early", p.SHARE, p.BELOW_ONE,
            usual=(0.001, 0.15), agreed=True, example='"2%"',
            headers="""cash discount, early payment discount, prompt payment discount,
            settlement discount, skonto, skonto satz, escompte, taux escompte,
            discount pronto payment"""),
        effect("discount_period", "time to pay with the discount", p.CREDIT_PERIOD,
            agreed=True, example='"10 days"',
            headers="discount period, discount days:days, skonto frist, skonto tage:days"),
        effect("discount_steps", "further cash discounts, each with its time to pay",
            Unit("pairs", "discount period ..."),
            columns=(effect("step_discount", "discount", p.SHARE, p.BELOW_ONE),
                effect("step_period", "time to pay", p.CREDIT_PERIOD)),
            example='"1%" "20 days"'),
        effect("deposit", "part that is paid with the order, lead_time early", p.SHARE, p.UP_TO_ONE,
            usual=(0.02, p.UP_TO_ONE.high), agreed=True),
        effect("instalments", "parts that are paid before the rest, each with its time",
            Unit("pairs", "share period ..."),
            columns=(effect("instalment_share", "part of the invoice", p.SHARE, p.BELOW_ONE),
                effect("instalment_due", "time to pay", p.CREDIT_PERIOD))),
    ),
    "The papers' two interest rates, in place of cost_of_capital": (
        effect("interest_charged", "interest on stock that is paid for", p.YEARLY_RATE,
            usual=(0.005, 1)),
        effect("interest_earned", "interest on takings until payment", p.YEARLY_RATE, usual=(0, 1)),
    ),
    "Quantity discounts": (
        _price_list("price_breaks", "all-units prices by order size", "break",
            headers="""price break, quantity break, quantity discount, volume discount, price tier,
            tier price, staffel preise, preis staffel, mengenrabatt, prix degressif,
            tarif degressif, price volumen, escala price"""),
        _price_list("incremental_breaks", "prices of the units beyond each size", "increment",
            neutral=None),
    ),
    "Selling price": (
        effect("price", "selling price; without one, cost is minimised", p.MONEY_A_UNIT, p.POSITIVE,
            symbols="p s", headers="""selling price, sales price, retail price, resale price, ?=vk,
            ?rrp, ?msrp, ?pv, sales price rate, standard selling =rate, ?selling =rate, ?lst price,
            ?pvp"""),
        optional("price_elasticity",
            "elasticity of demand, which is then at a price of 1; with no price, decides it",
            p.NUMBER),
        optional("price_slope", "demand lost for each 1 of price; with no price, decides it",
            p.NUMBER),
    ),
    "Holding and decay": (
        effect("holding_cost", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR, symbols="h ch cc",
            headers=_HOLDING),
        effect("holding_growth", "rise of the holding cost a year of age", p.RISE_OF_HOLDING),
        effect("decay", "stock that spoils", p.YEARLY_RATE, usual=(0, 1),
            headers="""decay rate, spoilage, spoilage rate, deterioration, deterioration rate,
            verderb, schwund"""),
        optional("fresh_period", "time before decay starts", p.TIME, usual=(0, 3)),
        optional("decay_shape", "Weibull shape: above 1, decay quickens with age", p.NUMBER,
            p.POSITIVE),
    ),
    "Demand that changes": (
        optional("demand_trend", "yearly rise of demand within a cycle", p.RISE_OF_DEMAND, p.ANY),
        optional("demand_growth", "growth of demand within a cycle", p.YEARLY_RATE, p.ANY),
        optional("stock_effect", "extra demand for each unit in stock", p.YEARLY_RATE),
    ),
    "Shortages": (
        optional("backorder_cost", "cost of a waiting order; allows shortages",
            p.MONEY_A_UNIT_A_YEAR,
            headers="backorder cost, back order cost, backlog cost, backordering cost"),
        effect("impatience", "of those facing a wait w, 1 / (1 + impatience w) stay", p.NUMBER),
        effect("lost_sale_cost", "cost of a lost sale, beyond its margin", p.MONEY_A_UNIT,
            headers="lost sale cost, lost sales cost"),
    ),
    "Production": (
        optional("production_rate", "rate at which the order arrives", p.UNITS_A_YEAR,
            headers="production rate, produktionsrate"),
    ),
    "When to order": (
        effect("lead_time", "time from order to delivery", p.TIME, usual=(0, 1), symbols="l lt",
            headers="""lead time, lt, supplier lead time, delivery time, delivery lead time,
            purchase lead time, replenishment lead time, order lead time, lead days:days,
            lieferzeit, wiederbeschaffungszeit, wbz, planlieferzeit, delai livraison,
            delai approvisionnement, delai appro, supplier delivery lead time,
            pl delivery time:days, plifz:days, aplfz:days, seller id delay:days, plazo delivery,
            plazo supplier delivery, supplier delivery time, plazo aprovisionamiento,
            plazo reposicion, time reposicion, ?delay:days, ?=dias =entrega:days"""),
        effect("lead_time_sd", "standard deviation of the lead time", p.TIME, usual=(0, 0.5),
            headers="""lead time sd, lead time standard, lead time standard deviation,
            lead time stdev, lead time sigma, lead time deviation, lt sd, lt standard deviation,
            lieferzeit standardabweichung, delai ecart type, delivery time standard deviation,
            plazo delivery standard deviation, plazo delivery deviation,
            plazo delivery deviation tipica"""),
        effect("demand_sd", "standard deviation of a year's demand", p.UNITS,
            headers="""demand sd, demand standard, demand standard deviation, demand stdev,
            demand sigma, usage standard deviation, usage sd, usage stdev,
            bedarf standardabweichung, demande ecart type, ?standard deviation, ?stdev,
            ?standardabweichung, ?ecart type, demand deviation tipica, =demanda =desviacion,
            ?deviation tipica"""),
        effect("service_level", "chance that a cycle has no unplanned shortage", p.SHARE, _LIKELY,
            neutral=0.5, usual=(0.5, 1), agreed=True, example='"95%"',
            headers="""service level, target service level, cycle service level, csl, servicegrad,
            lieferbereitschaft, lieferbereitschaftsgrad, taux service, niveau service, lgrad"""),
        effect("fill_rate", "share of demand to meet from stock", p.SHARE, _LIKELY,
            usual=(0.5, 1), agreed=True, example='"98%"',
            headers="""target fill rate, fill rate goal, required fill rate, minimum fill rate,
            type 2 service, type 2 service level, type ii service, type ii service level,
            beta service level, beta servicegrad, beta lieferbereitschaftsgrad, ?fill rate"""),
        effect("safety_stock", "your own safety stock, in place of a computed one", p.UNITS,
            agreed=True,
            headers="""safety stock, safety stock level, buffer stock, safety inventory,
            sicherheitsbestand, stock securite, eisbe"""),
    ),
    "The supplier's order terms": (
        effect("supplier_order_cost", "cost of an order, whatever items are on it", p.MONEY,
            supplier_term=True, headers=f"; {_ORDERING}"),
        effect("min_order_value", "smallest value of an order", p.MONEY,
            supplier_term=True, agreed=True,
            headers=f"""minimum order value, mov, minimum order amount, minimum spend,
            minimum order spend, minimum invoice value, montant minimum commande,
            mindest auftrags wert, minbw; {MINIMUM_ORDER}"""),
        effect("freight", "freight on each order", p.MONEY, supplier_term=True,
            headers="""freight, freight cost, freight charge, delivery charge, delivery fee, fracht,
            fracht kosten, frais port, shipping cost per order, shipping per order,
            delivery cost per order, transport cost per order, gasto shipping, ?portes"""),
        effect("free_freight_from", "order value from which freight is free", p.MONEY,
            neutral=math.inf, supplier_term=True, agreed=True,
            headers="""free freight from, free freight above, free freight over,
            free freight threshold, free freight minimum, free shipping from, free shipping over,
            free shipping above, free shipping threshold, free delivery from, free delivery over,
            carriage paid from, frachtfrei ab, frei haus ab, franco, franco port, portes free from,
            portes pagados from"""),
        effect("credit_min_value", "smallest order value that earns credit or discount", p.MONEY,
            supplier_term=True, agreed=True),
        optional("cycle_multiple", "orders are a multiple of this apart", p.TIME, p.POSITIVE,
            usual=(0, 1), supplier_term=True, agreed=True),
    ),
    "The vendor": (
        optional("production_cost", "vendor's cost of a unit; adds a vendor", p.MONEY_A_UNIT,
            p.POSITIVE),
        effect("setup_cost", "vendor's cost of a production run", p.MONEY, symbols="k s a cs",
            headers="setup cost, set up cost, changeover cost"),
        effect("shipment_cost", "vendor's cost of a shipment", p.MONEY),
        effect("vendor_holding_rate", "vendor's cost of keeping a unit", p.YEARLY_RATE,
            usual=(0.01, 1)),
        effect("utilisation", "demand over the vendor's production rate", p.SHARE, p.BELOW_ONE),
        effect("vendor_interest", "vendor's cost of capital while it waits", p.YEARLY_RATE,
            usual=(0, 1)),
        optional("delta", "vendor's gain over buyer's gain, when negotiated; 1 if left out",
            p.NUMBER, agreed=True),
    ),
    "A finite horizon": (
        optional("horizon", "planning horizon, split into equal cycles", p.TIME, p.POSITIVE,
            agreed=True),
        effect("inflation", "rise of all prices over the horizon", p.YEARLY_RATE, p.ANY,
            usual=(0, 1)),
    ),
}  # fmt: skip
PARAMETERS = tuple(
    replace(each, topic=topic, role=each.role or each.name)
    for topic, group in _TOPICS.items()
    for each in group
)
