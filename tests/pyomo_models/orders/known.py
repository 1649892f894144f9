"""Problems whose optimum is known from an independent MILP, or from a textbook."""

import datetime

import numpy

from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.timeline import Timeline
from tests.pyomo_models.orders.tiny import TODAY


def _case(terms, lead_days, rows, demands, *, on_order=0, cash_limit=None, **supplier):
    articles = [
        Article(
            f"A{at + 1}",
            numpy.array(demands[at], float),
            cost,
            breaks=breaks,
            pack=pack,
            min_order=least,
            order_cost=order_cost,
            holding=0.3 * cost,
            cost_of_capital=0.1,
            terms=read_schedule(terms),
            lead_days=lead_days,
            safety_stock=safety,
            on_hand=on_hand,
            open_orders=[OpenOrder(datetime.date(2027, 1, 11), on_order)]
            * bool(on_order and not at),
        )
        for at, (cost, order_cost, pack, least, on_hand, safety, *breaks) in enumerate(rows)
    ]
    suppliers = [Supplier("S", articles, order_cost=25, **supplier)]
    return OrderProblem(Timeline(TODAY, "week", 10), suppliers, True, cash_limit)


MINIMUM = _case(
    "2/10 net 30",
    7,
    [(24, 7, 6, 0, 34, 10), (8, 10, 6, 50, 54, 0), (19, 7, 6, 50, 296, 0, (445, 18.81))],
    [
        [14, 31, 29, 29, 24, 27, 29, 14, 12, 10],
        [41, 29, 24, 25, 14, 12, 10, 8, 7, 9],
        [188, 176, 100, 104, 79, 63, 47, 87, 92, 165],
    ],
    on_order=18,
    min_order_value=6000,
)
MONTH_END = _case(
    "net 15 EOM",
    14,
    [
        (13, 11, 6, 50, 48, 10, (85, 12.87)),
        (28, 10, 25, 50, 195, 0, (185, 27.72)),
        (18, 10, 25, 50, 204, 22, (185, 17.82)),
    ],
    [
        [18, 19, 38, 41, 25, 21, 14, 18, 15, 9],
        [90, 68, 91, 45, 36, 28, 18, 14, 19, 23],
        [95, 56, 58, 40, 20, 15, 19, 26, 46, 57],
    ],
    on_order=18,
    freight=60,
    free_freight_from=7000,
)
CASH = _case(
    "2/10 net 30",
    7,
    [(31, 9, 12, 0, 57, 10), (8, 9, 25, 50, 289, 55), (39, 3, 12, 50, 44, 10)],
    [
        [27, 25, 32, 35, 41, 27, 23, 12, 13, 9],
        [188, 115, 205, 160, 100, 54, 78, 44, 55, 83],
        [24, 37, 21, 17, 9, 8, 8, 10, 18, 24],
    ],
    cash_limit=9800,
)


def one_item(demand, order_cost, holding, on_hand=0):
    """At 1 a unit, with `holding` for a month."""
    demand = numpy.array(demand, float)
    item = Article("A", demand, 1, order_cost=order_cost, holding=12 * holding, on_hand=on_hand)
    return OrderProblem(Timeline(TODAY, "month", len(demand)), [Supplier("S", [item])], True)


SILVER_PYKE_PETERSON = one_item([10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41], 54, 0.4)
POCHET_WOLSEY = one_item([400, 400, 800, 800, 1200, 1200, 1200, 1200], 5000, 5, on_hand=200)
