"""The benchmarks of whole tables. Each is a function of a `Targets` and a scratch folder."""

import csv
import random
import statistics

import pyomo_models
from benchmarks import catalogue, mixed_catalogue, scipy_script
from benchmarks.measure import COMMAND, timed, typical
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.request import Request


def _mixed(folder, count):
    return mixed_catalogue.write(folder / f"mixed{count}.csv", mixed_catalogue.plain_items(count))


def _file_to_file(table, repeats=3, certify=False, **options):
    """The median seconds on one core, the summary, and the rows that were written."""
    out = table.with_name("out.csv")
    request, method = Request(out=out, jobs=1, **options), Method(certify=certify)

    def once():
        return run_batch(table, request, method, lambda _: None).summary

    runs = [timed(once) for _ in range(repeats)]
    with out.open(newline="") as stream:
        return statistics.median(spent for spent, _ in runs), runs[0][1], [*csv.DictReader(stream)]


def _from_single_solves(rows, items):
    singles = (pyomo_models.solve({"model": "general", **x}, explain=False) for x in items)
    pairs = zip(rows, singles, strict=False)
    return max(abs(float(row["objective"]) / x.objective - 1) for row, x in pairs if x.solved)


def batch(targets, folder):
    """20,000 mixed rows, against uniform ones, a SciPy script and their proof."""
    count = 20_000
    table = _mixed(folder, count)
    uniform, _, _ = _file_to_file(catalogue.write(folder / "uniform.csv", count))
    ours, _, rows = _file_to_file(table)
    proving, summary, _ = _file_to_file(table, 1, certify=True)
    script, by_hand = timed(lambda: [*map(scipy_script.best_objective, scipy_script.read(table))])
    targets.note("20,000 uniform rows, microseconds a row", 1e6 * uniform / count)
    targets.note("20,000 mixed rows, microseconds a row", 1e6 * ours / count)
    targets.at_most("mixed rows, times uniform rows", ours / uniform, 2)
    targets.at_least("mixed rows, times faster than the SciPy script", script / ours, 10)
    targets.at_most("proving them all, times solving them", proving / ours, 8)
    targets.at_most("rows not proved optimal", count - summary["statuses"]["optimal"], 0)
    gains = [
        (float(row["objective"]) - other) / abs(other) * (1 if row["price"] else -1)
        for row, other in zip(rows, by_hand, strict=True)
    ]
    targets.at_most("rows where the script is better by 1e-7", sum(x < -1e-7 for x in gains), 0)
    targets.note("rows where it is worse by 1e-7", sum(x > 1e-7 for x in gains))
    error = _from_single_solves(rows, mixed_catalogue.plain_items(100))
    targets.at_most("largest difference from 100 proved single solves", error, 1e-7)


def effects(targets, folder):
    """A second mix, with shortages, ageing decay, production and terms in words."""
    items = mixed_catalogue.items_with_effects(2000)
    seconds, _, rows = _file_to_file(mixed_catalogue.write(folder / "effects.csv", items), 1)
    targets.note("2,000 rows with every effect, microseconds a row", 1e6 * seconds / len(items))
    error = _from_single_solves(rows, items[:30])
    targets.at_most("largest difference from 30 proved single solves", error, 1e-7)


def scale(targets, folder):
    """Whole commands on one core."""
    out = ["--out", str(folder / "out.csv"), "--jobs", "1"]
    few, medium, large = (
        [*COMMAND, "batch", str(_mixed(folder, count)), *out] for count in (600, 20_000, 200_000)
    )
    one, few, medium = typical([[*COMMAND, "solve", "instances/shah2013.dat"], few, medium], 3)
    (large,) = typical([large], 1)
    targets.at_most("600 mixed rows, in runs of `solve`", few.seconds / one.seconds, 3)
    targets.note("200,000 mixed rows, seconds", large.seconds)
    targets.at_most("200,000 against 20,000", large.seconds / medium.seconds, 11)
    targets.at_most("200,000 mixed rows, MB", large.megabytes, 1024)


def shared(targets, folder):
    """1,000 mixed items, given 60% of the room between their least and their free use."""
    table = _mixed(folder, 1000)
    plain, _, rows = _file_to_file(table)
    wanted = _file_to_file(table, 1, shared_storage=9e14, shared_budget=9e14)[1]["shared"]
    least = {"storage": 0.0, "budget": 0.0}
    for row in rows:
        order = float(row["min_order"] or 0) + float(row["order_multiple"] or 0)
        order = min(order, float(row["Q"]))
        least["storage"] += order
        least["budget"] += order * float(row["unit_cost"])
    for names in (["budget"], ["storage", "budget"]):
        limits = {
            f"shared_{x}": 0.4 * least[x] + 0.6 * wanted["resources"][x]["used"] for x in names
        }
        seconds, summary, _ = _file_to_file(table, 1, **limits)
        gap = 100 * summary["shared"]["gap"]
        targets.at_most(f"1,000 mixed items sharing {' and '.join(names)}, gap in %", gap, 0.01)
        record = targets.note if names[1:] else lambda *figure: targets.at_most(*figure, 10)
        record("times their plain batch", seconds / plain)


def _of_suppliers(path, count, suppliers):
    rng = random.Random(0)
    groups = [mixed_catalogue.supplier_items(rng, count // suppliers) for _ in range(suppliers)]
    rows = [{"supplier": f"S{index}", **item} for index, own in enumerate(groups) for item in own]
    return mixed_catalogue.write(path, rows)


def suppliers(targets, folder):
    """Joint orders, with every kind of threshold."""
    table = _of_suppliers(folder / "many.csv", 10_000, 200)
    # Few items could reach a whole order's minimum alone.
    plain, _, _ = _file_to_file(table, columns={"min_order_value": "ignore"})
    seconds, summary, _ = _file_to_file(table, 1, by_supplier=True)
    plans = summary["suppliers"]
    targets.at_most("10,000 items of 200 suppliers, times their plain batch", seconds / plain, 20)
    targets.at_most("the largest gap, in %", 100 * max(each["gap"] for each in plans), 0.01)
    targets.note("suppliers proved optimal", sum(each["status"] == "optimal" for each in plans))
    seconds, summary, _ = _file_to_file(
        _of_suppliers(folder / "one.csv", 2000, 1), 1, by_supplier=True
    )
    targets.note("one supplier with 2,000 items, seconds", seconds)
    targets.at_most("its gap, in %", 100 * summary["suppliers"][0]["gap"], 0.01)
