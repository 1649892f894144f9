"""`python -m benchmarks.plans [SALES]`: the command `plan`, in runs of `solve`.

SALES is a table with a column for each week, or invoice lines. Without it, demand is made up.
"""

import csv
import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks import businesses
from benchmarks.measure import COMMAND, Targets, run, typical
from pyomo_models.inputs.terms_grammar import said_back
from pyomo_models.orders.highs import solve_exactly
from pyomo_models.orders.supply import Supply


def _write(path, rows):
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return path


def _item(supplier, x):
    figures = {
        **{"id": x.id, "supplier": supplier.name, "unit_cost": x.unit_cost, "on_hand": x.on_hand},
        "price_breaks": "  ".join(f"{size} {price}" for size, price in x.breaks),
        **{"order_multiple": x.pack, "min_order": x.min_order, "max_order": x.max_order},
        **{"order_cost": x.order_cost, "decay": x.decay, "safety_stock": x.safety_stock},
        **{"lead_time days": x.lead_days, "max_cycle days": x.shelf_days},
        **{"terms": said_back(x.terms), "supplier_order_cost": supplier.order_cost},
    }
    of_orders = "min_order_value", "freight", "free_freight_from", "credit_min_value"
    figures |= {name: getattr(supplier, name) for name in of_orders}
    return {name: "" if figure == math.inf else figure for name, figure in figures.items()}


def command(problem, folder):
    """That which plans this problem from its tables, on one core."""
    articles = [(supplier, each) for supplier in problem.suppliers for each in supplier.articles]
    items, timeline = [_item(*each) for each in articles], problem.timeline
    weeks = [["id", *map(timeline.start, range(timeline.count))]]
    weeks += [[each.id, *each.demand] for _, each in articles]
    due = [["id", "due date", "quantity"]]
    due += [[each.id, *order] for _, each in articles for order in each.open_orders]
    return [
        *(*COMMAND, "plan", _write(folder / "items.csv", [items[0], *map(dict.values, items)])),
        *("--forecast", _write(folder / "forecast.csv", weeks)),
        *("--open-orders", _write(folder / "open.csv", due)),
        *("--set", "holding_rate=20%", "--set", "cost_of_capital=10%", "--jobs", "1", "--json"),
        *("--today", str(timeline.today), "--periods", str(timeline.count)),
    ]


def _planned(problem, folder, *flags):
    ran = run([*command(problem, folder), *flags])
    return ran, json.loads(ran.output)


def _against_highs(targets, problem, seconds, plan):
    supplies = [Supply(each, problem.timeline, problem.final) for each in problem.suppliers]
    goods = sum(each.goods_at_lowest_price for each in supplies)
    alone = solve_exactly(problem, supplies, None, seconds=10 * seconds)
    cost = sum(each.cost for each in alone.ledgers) if alone.ledgers else math.inf
    name = "its controllable cost over that of HiGHS alone, given ten times as long (0: no plan)"
    targets.at_most(name, (plan["cost"] - goods) / (cost - goods), 1)


def plans(targets, folder, path=None):
    sales = businesses.weekly_sales(path)
    solve = typical([[*COMMAND, "solve", "instances/shah2013.dat"]])[0].seconds
    targets.note("a run of `solve`, seconds", solve)
    for name, thresholds, most in (
        ("200 items over 52 weeks", (0, 0, 0), 3),
        ("with a minimum value of two weeks' purchases", (2, 0, 0), 10),
        ("with all three thresholds", (1, 2, 1.5), 10),
    ):
        problems = [businesses.business(seed, sales, 1, 200, 52, thresholds) for seed in (1, 2, 3)]
        runs, found = zip(*(_planned(each, folder) for each in problems), strict=True)
        targets.at_most(
            f"{name}: the largest gap of three, %", 100 * max(x["gap"] for x in found), most
        )
        targets.at_most("the longest, in runs of `solve`", max(x.seconds for x in runs) / solve, 10)
        if not any(thresholds):
            _against_highs(targets, problems[0], runs[0].seconds, found[0])
    tenth, _ = _planned(businesses.business(1, sales, 40, 50, 26), folder)
    ran, plan = _planned(businesses.business(1, sales, 200, 50, 26), folder)
    targets.at_most("10,000 items of 200 suppliers, in runs of `solve`", ran.seconds / solve, 60)
    targets.at_most("their memory, MB", ran.megabytes, 1000)
    targets.at_most("their time over that of 2,000", ran.seconds / tenth.seconds, 5.5)
    targets.note("their gap, %", 100 * plan["gap"])
    problem = businesses.business(1, sales, 10, 50, 26, (0, 0, 0))
    limit = 0.9 * max(month["amount"] for month in _planned(problem, folder)[1]["cash"])
    ran, plan = _planned(problem, folder, "--cash-limit", f"{limit:.2f}")
    targets.at_most("500 items, with 90% of their peak month's cash: gap, %", 100 * plan["gap"], 5)
    targets.at_most("in runs of `solve`", ran.seconds / solve, 60)


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        plans(targets, Path(folder), *sys.argv[1:2])
    sys.exit(bool(targets.missed))
