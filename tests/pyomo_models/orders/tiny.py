"""Seeded problems that mix every feature, and are small enough to prove at once."""

import datetime
import math
import random

import numpy

from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders.highs import solve_exactly
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.payment import IN_FULL, count_ways
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Timeline

TODAY = datetime.date(2027, 1, 4)
TERMS = (
    *("net 30", "2/10 net 30", "net 15 EOM", "2/10, 1/20, net 45", "COD", "0.5/10 net 90"),
    *("30% deposit, balance net 60", "50% 30 days, 50% 60 days"),
)
DAYS = {"day": 1, "week": 7, "month": 30}


def _article(draw, name, timeline, terms, lead_days, size):
    def sometimes(chance, value, otherwise=0):
        return value if draw.random() < chance else otherwise

    days, pack = DAYS[timeline.period], draw.choice([1, 1, 2.5, 6, 0.4])
    mean, cost = pack * size * draw.uniform(0.4, 1), round(draw.uniform(2, 30), 2)
    demand = [sometimes(0.85, round(mean * draw.uniform(0.2, 1.8), 1)) for _ in range(20)]
    sizes = sorted(draw.sample(range(2, 4 * size + 2), draw.choice([0, 0, 1, 2])))
    due = timeline.today + datetime.timedelta(draw.randint(-3, 4 * days))
    return Article(
        name,
        numpy.array(demand[: timeline.count + draw.choice([0, 4])], float),
        cost,
        breaks=[(pack * x, round(cost * (0.95 - 0.07 * at), 2)) for at, x in enumerate(sizes)],
        incremental=draw.random() < 0.3,
        unit_freight=sometimes(0.25, 0.3),
        pack=pack,
        min_order=sometimes(0.35, round(mean * draw.uniform(1, 3), 1)),
        max_order=sometimes(0.2, round(pack + mean * draw.uniform(2.5, 4), 1), math.inf),
        order_cost=sometimes(0.8, draw.randint(1, 15)),
        holding=cost * draw.uniform(0.01, 0.08) / timeline.years,
        cost_of_capital=draw.choice([0, 0.1, 0.1, 0.3]),
        terms=sometimes(0.25, read_schedule(draw.choice(TERMS)), terms),
        lead_days=sometimes(0.25, draw.randint(0, 2 * days), lead_days),
        decay=sometimes(0.25, draw.uniform(0.01, 0.15) / timeline.years),
        shelf_days=sometimes(0.3, draw.randint(2 * days, 5 * days), math.inf),
        safety_stock=sometimes(0.4, round(mean * draw.uniform(0.2, 1), 1)),
        on_hand=sometimes(0.7, round(mean * draw.uniform(0, 3), 1)),
        open_orders=sometimes(0.3, [OpenOrder(due, pack * draw.randint(1, 2 * size))], ()),
    )


def _supplier(draw, name, timeline, items, size):
    terms = read_schedule(draw.choice(TERMS))
    lead_days = draw.choice([0, 0, 1, 3, 7, 10]) * DAYS[timeline.period] // 7
    articles = [
        _article(draw, f"{name}{at}", timeline, terms, lead_days, size) for at in range(items)
    ]
    period = sum(each.demand.mean() * each.unit_cost for each in articles)
    least, free, credit = (
        round(period * draw.uniform(1, 3)) * (draw.random() < 0.35) for _ in "abc"
    )
    return Supplier(
        name,
        articles,
        order_cost=draw.choice([0, 10, 40]),
        min_order_value=least,
        freight=draw.choice([8, 30]) if free or draw.random() < 0.2 else 0,
        free_freight_from=free or math.inf,
        credit_min_value=credit,
        cycle=draw.choice([0, 0, 0, 2, 1.5]) * timeline.years,
    )


def tiny(seed, suppliers=1, items=None, count=None, size=4):
    """`size` is about the packs that an item sells in a period."""
    draw = random.Random(seed)
    today = TODAY + datetime.timedelta(draw.choice([0, 11, 24, 27]))
    period = draw.choice(["week", "week", "month", "day"])
    timeline = Timeline(today, period, count or draw.randint(4, 6))
    made = [
        _supplier(draw, name, timeline, items or draw.randint(1, 3), size)
        for name in "STUV"[:suppliers]
    ]
    return OrderProblem(timeline, made, final=draw.random() < 0.5)


def supplies_of(problem, wasting=False):
    found = [Supply(each, problem.timeline, problem.final) for each in problem.suppliers]
    return [x.wasting(x.perishes, freely=True) for x in found] if wasting else found


def random_ledger(supply, draw):
    """Lines on days that can have them, paid in any way. Many are not legal."""
    shape = supply.arrival.shape
    packs = numpy.clip(draw.integers(2, 11, shape), supply.tier_first[:, :1], supply.most)
    packs *= supply.can_order & (draw.random(shape) < 0.9)
    way = [draw.integers(IN_FULL, count_ways(terms), supply.count) for terms in supply.terms]
    return Ledger(supply, packs, numpy.array(way))


def exactly(problem, supplies=None, start=None, **options):
    """The time is never up, so that the answer does not depend on the clock."""
    return solve_exactly(problem, supplies or supplies_of(problem), start, seconds=600, **options)


def cost_of(exact):
    return sum(each.cost for each in exact.ledgers) + sum(exact.charges.values())
