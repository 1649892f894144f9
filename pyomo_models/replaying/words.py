"""A replay in a buyer's words. The screen, the workbook and the report share them."""

import textwrap
from collections.abc import Iterator

import numpy

from pyomo_models.orders.shown.phrases import counted, day_name, listed, money
from pyomo_models.output.table_formats import readable
from pyomo_models.output.text import WIDTH, aligned
from pyomo_models.replaying.comparison import (
    ON_FORECAST,
    ON_MEAN,
    OWN,
    PLAN,
    SAME_FILL_RATE,
    Comparison,
)
from pyomo_models.replaying.rules import TRAILING

NAMES = {
    PLAN: "the plan",
    ON_FORECAST: "rule on forecast",
    ON_MEAN: "rule on mean",
    OWN: "your own levels",
}
_NEAR_THE_TARGET, _MOST_TARGETS, _ENOUGH = 0.02, 6, 0.95
_TERMS = {"goods": "prices and terms", "spoiled": "spoilage"}


def scope(found: Comparison) -> str:
    timeline, items = found.course.timeline, counted(len(found.course.articles), "item")
    return f"{counted(timeline.count, timeline.period)} from {day_name(timeline.today)}: {items}"


def _percent(share: float) -> str:
    """Only the whole is 100%."""
    return "100%" if share >= 1 else f"{min(share, 0.999):.1%}"


def _by_target(found: Comparison) -> dict[float, float]:
    """For each fill rate that was asked for, what its items got. 0 stands for none."""
    course, lost = found.course, found.runs[PLAN].store.lost.sum(1)
    targets = numpy.array([each.service.fill_rate for each in course.articles])
    demand = course.demand.sum(1)
    classes = ((x, targets == x) for x in numpy.unique(targets[demand > 0]).tolist())
    return {target: float(1 - lost[own].sum() / demand[own].sum()) for target, own in classes}


def _asked(found: Comparison) -> float | None:
    """The fill rate, if all items have the same."""
    target, *others = _by_target(found)
    return target if target and not others else None


def headlines(found: Comparison) -> list[str]:
    score, asked = found.runs[PLAN].store.score, _asked(found)
    met = f"{_percent(score.fill_rate)} of the demand, and {_percent(score.fill_rate_by_value)}"
    lines = [
        f"The plan met {met} by value." + (f" You asked for {100 * asked:g}%." if asked else "")
    ]
    classes = [f"{_percent(y)} for {100 * x:g}%" for x, y in _by_target(found).items() if x]
    if not asked and 0 < len(classes) <= _MOST_TARGETS:
        lines.append(f"By the fill rate that you asked for, it met {listed(classes)}.")
    return lines + [_against(found, x) for x in (ON_MEAN, ON_FORECAST, OWN) if x in found.runs]


def _against(found: Comparison, name: str) -> str:
    plan, other = found.runs[PLAN].store, found.runs[name].store
    period = found.course.timeline.period
    what = {
        ON_MEAN: f"a rule on a {TRAILING[period]}-{period} mean",
        ON_FORECAST: "a rule on the same forecast",
        OWN: "your own levels",
    }[name]
    ours, theirs = plan.accounts.cost, other.accounts.cost
    if abs(ours - theirs) <= 0.0005 * theirs + 0.005:
        change = "the same as"
    else:
        size = f"{abs(ours / theirs - 1):.1%}" if theirs > 0.005 else money(ours)
        change = f"{size} {'less' if ours < theirs else 'more'} than"
    if abs(plan.score.fill_rate - other.score.fill_rate) <= SAME_FILL_RATE:
        return f"Stock and orders cost {change} under {what}, at the same fill rate."
    return (
        f"Stock and orders cost {change} under {what}, which met {_percent(other.score.fill_rate)}."
    )


def rows(found: Comparison) -> list[list[str]]:
    """With a header, and a column for each policy."""
    stores = [run.store for run in found.runs.values()]
    scores, accounts = [x.score for x in stores], [x.accounts for x in stores]
    table = {
        "": [NAMES[name] for name in found.runs],
        "fill rate": [_percent(x.fill_rate) for x in scores],
        "fill rate by value": [_percent(x.fill_rate_by_value) for x in scores],
        "mean stock value": [money(x.mean_stock_value) for x in scores],
        "orders": [f"{x.orders:,}" for x in accounts],
        "lines": [f"{x.lines:,}" for x in accounts],
        "cash discounts taken": [money(x.cash_discounts) for x in accounts],
        "price breaks taken": [money(x.quantity_discounts) for x in accounts],
        "cost": [money(x.cost) for x in accounts],
    }
    for term in accounts[0].terms:
        if any(x.terms[term] >= 0.005 for x in accounts):
            table[f"  {_TERMS.get(term, term)}"] = [money(x.terms[term]) for x in accounts]
    return [[name, *cells] for name, cells in table.items()]


def notes(found: Comparison) -> list[str]:
    """What bears on how far the figures can be trusted."""
    method = (
        "The cost leaves out the goods at their lowest price, and lost sales. The rules' safety "
        "stock is tuned by hindsight, and the plan's is not."
    )
    return [*_on_the_target(found), *_on_the_items(found), method]


def _on_the_target(found: Comparison) -> Iterator[str]:
    score, asked = found.runs[PLAN].store.score, _asked(found)
    articles = found.course.articles
    if not any(x.safety_stock or x.service.fill_rate or x.service.service_level for x in articles):
        yield "The plan kept no safety stock." + (
            " For some, pass --set fill_rate=95%." * (score.fill_rate < _ENOUGH)
        )
    if asked is None:
        return
    if score.fill_rate > asked + _NEAR_THE_TARGET and found.rolled.bare > 0.5:
        yield "That is above the target with hardly any safety stock: the orders alone give it."
    if min(score.fill_rate, score.fill_rate_by_value) < asked - _NEAR_THE_TARGET:
        lost = found.runs[PLAN].store.lost.sum(0)
        timeline, worst = found.course.timeline, int(lost.argmax())
        yield (
            "It fell short of the target, which earlier sales had set the safety stock for. "
            f"The worst {timeline.period}, from {day_name(timeline.start(worst))}, had "
            f"{lost[worst] / lost.sum():.0%} of what was lost."
        )


def _on_the_items(found: Comparison) -> Iterator[str]:
    course = found.course
    if new := numpy.count_nonzero(course.unseen):
        share = course.unseen.sum() / (course.unseen.sum() + course.demand.sum())
        size = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
        yield (
            f"{counted(int(new), 'item')} first sold during the replay, and joined it after that. "
            f"Those first sales, {size} of all, are left out."
        )
    plan, met = found.runs[PLAN].store, course.demand.sum(1) - found.runs[PLAN].store.lost.sum(1)
    if (given := numpy.minimum(plan.opening, met).sum() / course.demand.sum()) > 0.5:
        yield (
            f"The stock that all policies start with met {given:.0%} of the demand, so this replay "
            "is too short to tell them apart well."
        )
    if unmet := found.rolled.unmet:
        suppliers = (course.problem.suppliers[course.rhythm.owner[at]].name for at in unmet)
        names = {x or course.articles[at].id: 0 for x, at in zip(suppliers, unmet, strict=True)}
        shown = [*list(names)[:3], *["others"] * (len(names) > 3)]
        yield (
            f"No plan met the terms for {listed(shown)}, {counted(len(unmet), 'time')}. There the "
            "rule on the forecast ordered. Check max_order and the shelf lives."
        )
    if OWN in found.runs and (lacking := found.without_levels):
        yield f"{counted(lacking, 'item')} had no level of your own, and followed the rule on mean."
    if any(each.service.lead_time_sd for each in course.articles):
        yield "Every delivery came on time here, though the safety stock allows for lead_time_sd."


def summary(found: Comparison) -> list[str]:
    return [f"Replay of {scope(found)}.", *headlines(found), *notes(found)]


def screen(found: Comparison) -> str:
    def wrapped(sentences: list[str]) -> list[str]:
        return [
            x
            for each in sentences
            for x in textwrap.wrap(readable(each), WIDTH, subsequent_indent="  ")
        ]

    table = aligned(rows(found), range(1, len(NAMES) + 1))
    parts = [f"Replay of {scope(found)}."], wrapped(headlines(found)), table, wrapped(notes(found))
    return "\n\n".join(map("\n".join, parts))
