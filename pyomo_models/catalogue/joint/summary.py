"""The suppliers' summaries as a table, and in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyomo_models.base.table import Table
from pyomo_models.catalogue.joint.planner import PLANS
from pyomo_models.output.wording import days, number, packs

_COLUMNS = (
    *("supplier", "status", "items", "base_cycle", "smallest_order_value", "mean_order_value"),
    *("cost", "saving", "objective", "bound", "gap"),
)
_WORDS = {
    "min_order_value": "the minimum order value",
    "free_freight_from": "free freight",
    "credit_min_value": "credit",
}
_NAMED = 5
Summary = Mapping[str, Any]


def saves(amount: float) -> str:
    return f"{'saves' if amount > -0.005 else 'loses'} {abs(amount):,.2f}"


def thresholds_in_words(summary: Summary) -> Iterator[str]:
    for name, about in summary.get("thresholds", {}).items():
        verb = "Reaches" if about["met"] else "Does not reach"
        text = f"{verb} {_WORDS[name]} ({number(about['value'], 0)})"
        if (worth := about["worth_of_meeting"]) is not None:
            text += f", which {'saves' if worth >= 0 else 'would cost'} {number(abs(worth))} a year"
        if (dropped := about["worth_of_dropping"]) >= 0.005:
            text += f"; with no such threshold you would save {number(dropped)}"
        yield f"{text}."


def _uneven_in_words(summary: Summary) -> Iterator[str]:
    if uneven := summary["uneven_orders"]:
        named = ", ".join(f"{x['item']} {packs(*x['packs'])}" for x in uneven[:_NAMED])
        others = f", and {len(uneven) - _NAMED:,} more" if len(uneven) > _NAMED else ""
        yield f"Some lines vary from order to order: {named}{others}."


def supplier_table(summaries: Sequence[Summary]) -> Table:
    rows = [
        [*map(each.get, _COLUMNS), " ".join(thresholds_in_words(each)), each.get("message", "")]
        for each in summaries
    ]
    formats = dict.fromkeys(_COLUMNS[4:10], "#,##0.00") | {
        "base_cycle": '0.0000 "years"',
        "gap": "0.0000%",
    }
    return Table([*_COLUMNS, "thresholds", "message"], rows, ["base_cycle"], formats=formats)


def supplier_sentences(summaries: Sequence[Summary], most: int = 20) -> Iterator[str]:
    planned = [each for each in summaries if "cost" in each]
    for each in sorted(summaries, key=lambda each: -each.get("cost", float("inf")))[:most]:
        if "cost" not in each:
            yield f"{each['supplier']}: {each['status']}. {each['message']}"
            continue
        saving = (
            ""
            if each["saving"] is None
            else f", which {saves(each['saving'])} over ordering each item alone"
        )
        proof = (
            "optimal"
            if each["status"] == "optimal"
            else f"best found, gap {100 * each['gap']:.4f}%"
        )
        size, least = each["items"], number(each["smallest_order_value"])
        sentences = [
            f"{each['supplier']} ({size:,} item{'s' * (size != 1)}, {proof}):",
            f"order every {days(each['base_cycle'])}, for {least} or more.",
            f"It costs {number(each['cost'])} a year{saving}.",
        ]
        sentences += [*_uneven_in_words(each), *thresholds_in_words(each), each["message"]]
        yield " ".join(sentences).strip()
    if len(summaries) > most:
        yield f"{len(summaries) - most:,} more suppliers are in the output."
    if any(each["status"] == "optimal" for each in planned):
        yield f"Optimal means proved to 1e-6 over {PLANS}."
    if not all(each["bound_is_proved"] for each in planned):
        yield "For an item with further decisions, or with quadrature, the bound is an estimate."
