"""Hold the advice of `solve`, `batch` and `batch --by-supplier` against the shop floor."""

import math
import random
from collections import Counter

import pyomo_models
from benchmarks import effect_pairs, mixed_catalogue
from benchmarks.shop_floor import audit

_SUPPLIERS_TERMS = (
    *("supplier_order_cost", "min_order_value", "freight"),
    *("free_freight_from", "credit_min_value", "cycle_multiple"),
)
_SOLVED = ("optimal", "best_found")


def _records(path, rows, **options):
    plan = pyomo_models.batch(mixed_catalogue.write(path, rows), jobs=1, **options)
    added = plan.iloc[:, list(plan.columns).index("status") :]
    records = [
        {name: x for name, x in record.items() if x is not None and x == x}
        for record in added.to_dict("records")
    ]
    return records, plan.attrs


def _alone(row, record):
    """The faults of a row's answer, and of its own solve; and whether the two agree."""
    result = pyomo_models.solve({"model": "general", **row}, explain=False)
    if result.solved != (record["status"] in _SOLVED) or result.status == "failed":
        yield f"solve ends {result.status}, and batch {record['status']}"
    if not result.solved or record["status"] not in _SOLVED:
        return
    advice = {**result.policy, **result.stock, "safety_stock": result.safety_stock}
    yield from (f"solve: {x}" for x in audit([(row, advice)], result.objective))
    yield from (f"batch: {x}" for x in audit([(row, record)], record["objective"]))
    if not math.isclose(record["objective"], result.objective, rel_tol=2e-6):
        yield f"batch gives {record['objective']:.2f}, and solve {result.objective:.2f}"


def _together(rows, records, summary):
    lines = [pair for pair in zip(rows, records, strict=True) if pair[1]["status"] in _SOLVED]
    # A decided price is not bent toward a threshold, so a plan may be missed, and that is said.
    if not summary.get("conflict"):
        yield from {each["message"] for each in records if each["status"] == "failed"}
    if summary["status"] in _SOLVED:
        yield from audit(lines, summary["objective"], summary["base_cycle"])
        if len(lines) == 1 and (summary["saving"] or 0) > 1e-6 * abs(summary["objective"]):
            yield f"a lone item saves {summary['saving']:.2f}"


def _group(rng, row):
    """The item, with up to two plain ones in packs. A threshold is raised to be felt by all."""
    others = [effect_pairs.item(rng, ["packs", "capital"]) for _ in range(rng.randint(0, 2))]
    terms = {"supplier_order_cost": 20} | {n: row[n] for n in _SUPPLIERS_TERMS if n in row}
    for name in terms.keys() & {"min_order_value", "free_freight_from", "credit_min_value"}:
        terms[name] += round(sum(0.1 * x["demand"] * x["unit_cost"] for x in others))
    return [x | terms for x in (row, *(x | {"credit_period": 30 / 365} for x in others))]


def check(drawn, folder):
    """For pairs of effects and an item: each fault with its item, and a count of the endings."""
    rows = [row for _, row in drawn]
    records, _ = _records(folder / "alone.csv", rows)
    faults = [
        (fault, *pair)
        for pair, record in zip(drawn, records, strict=True)
        for fault in _alone(pair[1], record)
    ]
    endings = Counter(f"alone {record['status']}" for record in records)
    rng, joined = random.Random(str(rows)), [pair for pair in drawn if "horizon" not in pair[0]]
    if not joined:
        return faults, endings
    groups = [_group(rng, row) for _, row in joined]
    table = [{"supplier": f"S{i}", **row} for i, group in enumerate(groups) for row in group]
    records, attrs = _records(folder / "joint.csv", table, by_supplier=True)
    for (mix, _), group, summary in zip(joined, groups, attrs["suppliers"], strict=True):
        own, records = records[: len(group)], records[len(group) :]
        faults += [(f"by supplier: {x}", mix, group) for x in _together(group, own, summary)]
        endings[f"together {own[0]['status']}"] += 1
    return faults, endings
