"""Made-up terms on real or made-up demand, as problems for `plan`. All are seeded."""

import datetime
import math
import random

import numpy

from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.timeline import Timeline

TODAY = datetime.date(2027, 1, 4)
TERMS = (
    *("net 30", "2/10 net 30", "net 15 EOM", "2/10, 1/20, net 45", "COD"),
    *("30% deposit, balance net 60", "50% 30 days, 50% 60 days"),
)


def weekly_sales(path=None):
    """A row for each item: from a column for each week, from invoice lines, or else made up."""
    if path is None:
        draw = numpy.random.default_rng(0)
        season = 1 + 0.4 * numpy.sin(
            numpy.arange(104) / 52 * math.tau + draw.uniform(0, 1, (500, 1))
        )
        return draw.poisson(
            draw.lognormal(3, 1.5, (500, 1)) * season * draw.gamma(4, 0.25, season.shape)
        )
    import pandas

    table = pandas.read_csv(path)
    if "Quantity" not in table:
        return table.iloc[:, 1:].to_numpy(float)
    week = pandas.to_datetime(table["InvoiceDate"]).dt.to_period("W")
    sales = table.pivot_table("Quantity", "StockCode", week, "sum", 0).clip(lower=0).to_numpy(float)
    return sales[(sales > 0).sum(1) > 5]


def article(draw, name, sales, count, terms, lead_days):
    start = draw.randrange(len(sales))
    demand = numpy.resize(numpy.roll(sales, -start), count).astype(float)
    mean, cost = max(demand.mean(), 0.2), round(math.exp(draw.uniform(0, 4)), 2)
    pack = draw.choice([1, 1, 6, 12, 24]) if mean > 3 else 1
    sizes = sorted(
        {round(mean * draw.uniform(3, 12)) + 1 + at for at in range(draw.choice([0, 0, 1, 2]))}
    )
    due = TODAY + datetime.timedelta(draw.randrange(lead_days + 1))
    return Article(
        name,
        demand,
        cost,
        breaks=[(size, round(cost * (0.98 - 0.02 * at), 4)) for at, size in enumerate(sizes)],
        pack=pack,
        min_order=round(mean * draw.uniform(1, 4)) * (draw.random() < 0.4),
        max_order=round(2 * demand.max() + 6 * mean + pack) if draw.random() < 0.05 else math.inf,
        order_cost=draw.randint(2, 15),
        holding=0.3 * cost,
        cost_of_capital=0.1,
        terms=terms,
        lead_days=lead_days,
        decay=draw.uniform(0.05, 0.5) * (draw.random() < 0.1),
        shelf_days=draw.choice([90, 180, 365]) if draw.random() < 0.1 else math.inf,
        safety_stock=round(mean * draw.choice([0, 0.5, 1])),
        on_hand=round(mean * (lead_days / 7 + draw.uniform(0.5, 5))),
        open_orders=[OpenOrder(due, pack * math.ceil(2 * mean / pack))] * (draw.random() < 0.2),
    )


def supplier(draw, name, sales, items, count, thresholds=None):
    """`thresholds` are in weeks of purchases: the minimum, free freight and credit."""
    terms, lead_days = read_schedule(draw.choice(TERMS)), draw.choice([3, 7, 14, 21])
    articles = [
        article(draw, f"{name}-{at}", sales[draw.randrange(len(sales))], count, terms, lead_days)
        for at in range(items)
    ]
    week = sum(each.demand.mean() * each.unit_cost for each in articles)
    least, free, credit = thresholds or [draw.uniform(1, 4) * (draw.random() < 0.3) for _ in "abc"]
    return Supplier(
        name,
        articles,
        order_cost=round(draw.uniform(0.5, 3) * items),
        min_order_value=round(least * week),
        freight=round(draw.uniform(0.5, 2) * items) if free else 0,
        free_freight_from=round(free * week) if free else math.inf,
        credit_min_value=round(credit * week),
    )


def business(seed, sales, suppliers, items, count, thresholds=None, final=False):
    draw = random.Random(seed)
    made = [supplier(draw, f"S{at}", sales, items, count, thresholds) for at in range(suppliers)]
    return OrderProblem(Timeline(TODAY, "week", count), made, final)
