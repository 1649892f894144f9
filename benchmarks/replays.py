"""`python -m benchmarks.replays [SALES]`: what the plan is worth, and how long `replay` takes.

SALES is a table with a column for each week or month, or invoice lines. Without it, sales are made
up. Costs and terms always are.
"""

import json
import math
import random
import sys
import tempfile
from pathlib import Path

import pandas

from benchmarks import sales as histories
from benchmarks.measure import COMMAND, Targets, run, typical

PLAIN, PACKS, TERMS = "an order cost alone", "packs and breaks", "minimums and discounts too"
ITEMS_OF_A_SUPPLIER = 25


def items_for(sales, kind):
    """Sizes and thresholds follow the first half of the history, which is not replayed."""
    draw, rows = random.Random(1), []
    means = sales.iloc[:, : sales.shape[1] // 2].mean(axis=1).clip(lower=0.2)
    means = means.sample(frac=1, random_state=1)
    for first in range(0, len(means), ITEMS_OF_A_SUPPLIER):
        own = means.iloc[first : first + ITEMS_OF_A_SUPPLIER]
        costs = [round(math.exp(draw.uniform(0, 3.5)), 2) for _ in own]
        terms = _terms(draw, own @ costs)
        shared = {"supplier": f"S{first}", "lead_time days": draw.choice([7, 14, 21])}
        for (name, mean), cost in zip(own.items(), costs, strict=True):
            line = {"id": name, "unit_cost": cost, "order_cost": draw.randint(2, 15), **shared}
            packs = _packs(draw, mean, cost)
            rows.append(line | (packs if kind != PLAIN else {}) | (terms if kind == TERMS else {}))
    return pandas.DataFrame(rows)


def _packs(draw, mean, cost):
    sizes = sorted({round(mean * draw.uniform(3, 12)) + 2 + at for at in range(draw.randrange(3))})
    breaks = (f"{size} {cost * (0.98 - 0.02 * at):.4f}" for at, size in enumerate(sizes))
    pack = draw.choice([1, 6, 12, 24]) if mean > 3 else 1
    return {"order_multiple": pack, "price_breaks": "  ".join(breaks)}


def _terms(draw, purchases):
    return {
        "terms": draw.choice(["2/10 net 30", "net 30", "net 15 EOM"]),
        "supplier_order_cost": draw.randint(12, 75),
        "min_order_value": round(purchases * draw.uniform(1, 4)),
        "freight": draw.randint(12, 50),
        "free_freight_from": round(purchases * draw.uniform(2, 5)),
    }


def replayed(sales, kind, fill_rate, folder, *flags):
    items_for(sales, kind).to_csv(folder / "items.csv", index=False)
    ran = run(
        [
            *(*COMMAND, "replay", folder / "items.csv", "--today", str(histories.day_after(sales))),
            *("--history", histories.write(sales, folder / "sales.csv"), "--json", *flags),
            *("--set", "holding_rate=20%", "--set", "cost_of_capital=10%"),
            *("--set", f"fill_rate={fill_rate}%"),
        ]
    )
    return ran, json.loads(ran.output)["policies"]


def worth(targets, folder, sales):
    for kind, fill_rate in (PLAIN, 95), (PACKS, 95), (PACKS, 98), (TERMS, 95), (TERMS, 98):
        found = replayed(sales, kind, fill_rate, folder)[1]
        plan, rule, trailing = (found[x] for x in ("plan", "rule_on_forecast", "rule_on_mean"))
        met = [100 * plan[x] for x in ("fill_rate", "fill_rate_by_value")]
        name = (
            f"{kind}, asked for {fill_rate}%: met {met[0]:.1f}%, {met[1]:.1f}% by value; points off"
        )
        targets.at_most(name, max(abs(x - fill_rate) for x in met), 2)
        name = f"its cost over that of the rule on the forecast, at {rule['fill_rate']:.1%}"
        targets.at_most(name, plan["cost"] / rule["cost"], 1 if kind == TERMS else 1.01)
        name = f"over that of the rule on the mean, at {trailing['fill_rate']:.1%}"
        targets.note(name, plan["cost"] / trailing["cost"])


def speed(targets, folder, sales):
    solve = typical([[*COMMAND, "solve", "instances/shah2013.dat"]])[0].seconds
    targets.note("a run of `solve`, seconds", solve)
    for kind in PACKS, TERMS:
        ran = replayed(histories.resized(sales, 1000, 104), kind, 95, folder, "--jobs", "1")[0]
        targets.at_most(
            f"a year of 1,000 items with {kind}, in runs of it", ran.seconds / solve, 120
        )


def replays(targets, folder, path=None):
    sales = histories.sales_table(path)
    worth(targets, folder, sales)
    speed(targets, folder, sales)


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        replays(targets, Path(folder), *sys.argv[1:2])
    sys.exit(bool(targets.missed))
