"""A buyer's change on the local page, among 10,000 items."""

import json
import random
import statistics
from functools import partial

from benchmarks.businesses import business, weekly_sales
from benchmarks.measure import COMMAND, timed, typical
from pyomo_models.bulk.workers import Workers
from pyomo_models.orders.plan import OrderPlan, contents_of
from pyomo_models.orders.solving import Approach, solve_orders
from pyomo_models.web import orders_view
from pyomo_models.web.desk import Desk


def _shown(desk, changes):
    plan, refused = desk.changed(changes)
    assert not refused
    return json.dumps(orders_view.changed(plan), default=str)


def desk(targets, folder):
    """Twenty of today's lines are left out, halved or doubled, one after another."""
    solve = typical([[*COMMAND, "solve", "instances/shah2013.dat"]])[0].seconds
    targets.note("a run of `solve`, seconds", solve)
    for suppliers, limit in (200, 1), (4, 4):
        problem = business(1, weekly_sales(), suppliers, 10_000 // suppliers, 26)
        with Workers() as workers:
            plan = contents_of(OrderPlan(solve_orders(problem, Approach(), workers)))
        orders_view.whole(plan)
        draw, own, changes, times = random.Random(1), Desk(plan), [], []
        for line in draw.sample([x for order in plan.todays for x in order.lines], 20):
            packs = int(line.packs * draw.choice([0, 0.5, 2]))
            changes.append([line.article.id, 1, packs * line.article.pack])
            times.append(timed(partial(_shown, own, changes))[0] / solve)
        name = f"a change among 10,000 items of {suppliers} suppliers, in runs of it"
        targets.at_most(name, statistics.median(times), limit)
        targets.note("the slowest of 20", max(times))
