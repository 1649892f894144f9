"""The items that a buyer should look at, by kind, and the most costly first."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pyomo_models.orders.problem import DEAD, HUGE_ORDER, NEW
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.outlook import Outlook
from pyomo_models.orders.shown.phrases import cents, day_name, exact, money, on_day
from pyomo_models.orders.timeline import Date
from pyomo_models.output.wording import units

SHORT = "Runs out before an order can arrive"
WAITING = "Runs out while its supplier's order waits"
CHANGED = "Runs out with your change"
OVERDUE = "Open order overdue"
WASTE = "Will not sell within its shelf life"
LOWERED = "Safety stock lowered"
EXCESS = "Stock far beyond need"
UNPLANNED = "Not planned"
FLAGGED = {NEW: "New item", DEAD: "No longer sells", HUGE_ORDER: "One huge order"}
ON_PAPER = "only by whole periods"
"""How the words start, if an order can come in time and only waits for its period."""


class Notice(NamedTuple):
    """Lost demand is `worth` its selling price, if it has one; all else is at unit cost."""

    id: str
    description: str
    supplier: str
    words: str
    quantity: float | None = None
    worth: float | None = None
    day: Date | None = None


def notices(plan: Contents) -> dict[str, list[Notice]]:
    """Only the kinds that occur."""
    found = {kind: list[Notice]() for kind in _KINDS}
    for item in plan.items:
        for kind, notice in notices_on(item, plan.today):
            found[kind].append(notice)
    for own in found.values():
        own.sort(key=lambda x: (-(x.worth or 0), -(x.quantity or 0)))
    found[UNPLANNED] = [Notice(x.id, x.description, "", x.why) for x in plan.unplanned]
    return {kind: own for kind, own in found.items() if own}


def notices_on(item: Outlook, today: Date) -> Iterator[tuple[str, Notice]]:
    """Each with its kind."""
    for kind, find in _KINDS.items():
        for each in find(item, today):
            yield kind, Notice(item.article.id, item.article.description, item.supplier, *each)


_Found = Iterator[tuple[str, float | None, float | None, Date | None]]


def _short(item: Outlook, today: Date, *, by: str) -> _Found:
    if item.runs_out and item.short_by == by:
        worth = cents(item.short * item.article.price) or None
        words = f"runs out {on_day(item.runs_out, today)}; {units(item.short)} units lost"
        words += f", worth {money(worth)}" if worth else ""
        if item.earliest_delivery <= item.runs_out and by == "lead time":
            words = f"{ON_PAPER}, which count {units(item.short)} lost: pass --period day"
        yield words, item.short, worth, item.runs_out
    if item.gap and by == "lead time":
        out, due = (on_day(day, today) for day in item.gap)
        yield f"runs out {out}; its open order comes {due}", None, None, item.gap[0]


def _overdue(item: Outlook, today: Date) -> _Found:
    for due, quantity in item.overdue:
        words = f"{exact(quantity)} due on {day_name(due, today)}, counted as arriving today"
        yield words, quantity, cents(quantity * item.article.unit_cost), due


def _waste(item: Outlook, _today: Date) -> _Found:
    sources = (item.waste, "of the new orders"), (item.expired, "on hand or on order")
    for quantity, source in sources:
        if quantity > 1e-6:
            worth = cents(quantity * item.article.unit_cost)
            yield f"{units(quantity)} {source}, costing {money(worth)}", quantity, worth, None


def _lowered(item: Outlook, _today: Date) -> _Found:
    if item.lacks_safety_stock:
        wanted, kept = item.article.safety_stock, item.safety_stock_kept
        words = f"as low as {units(kept)}, not {units(wanted)}: more would outlive its shelf life"
        yield words, wanted - kept, None, None


def _excess(item: Outlook, _today: Date) -> _Found:
    if item.excess > 1e-6:
        worth = cents(item.excess * item.article.unit_cost)
        lasts = "over a year's demand" if any(item.forecast) else "with no demand"
        words = f"{units(item.excess)} spare at the end, {lasts}, costing {money(worth)}"
        yield words, item.excess, worth, None


def _flagged(item: Outlook, _today: Date, *, flag: str) -> _Found:
    for kind, words in item.article.basis.flags:
        if kind == flag:
            yield words, None, None, None


_KINDS: dict[str, Callable[[Outlook, Date], _Found]] = {
    SHORT: partial(_short, by="lead time"),
    WAITING: partial(_short, by="waiting"),
    CHANGED: partial(_short, by="change"),
    OVERDUE: _overdue,
    WASTE: _waste,
    LOWERED: _lowered,
    EXCESS: _excess,
    **{kind: partial(_flagged, flag=flag) for flag, kind in FLAGGED.items()},
}
