"""What each item has on order, and when it is due."""

import datetime
from collections import defaultdict
from collections.abc import Iterator

from pyomo_models.inputs.tables.dated.record import Track
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.vocabulary import says
from pyomo_models.orders.problem import OpenOrder
from pyomo_models.orders.reading.figures import lead_days
from pyomo_models.orders.timeline import Date

_Lines = dict[int, list[tuple[Date | None, float]]]


def open_orders(items: Items, today: Date) -> dict[int, list[OpenOrder]]:
    """By row, in order of time. An overdue one keeps its date."""
    tracks, found = items.tracks.get("open_orders", {}), dict[int, list[OpenOrder]]()
    tables = {id(each.flow): each for own in tracks.values() for each in own}
    lines = {key: _lines(items, track, today) for key, track in tables.items()}
    for row, total in items.extras.get("on_order", {}).items():
        if row not in items.valid or not total:
            continue
        lead = datetime.timedelta(lead_days(items.valid[row][1]))
        dated = [
            (day + lead if day and track.has_order_dates else day, quantity)
            for track in tracks.get(row, ())
            for day, quantity in lines[id(track.flow)][track.item]
        ] or [(None, total)]
        if not all(day for day, _ in dated):
            text = "What is on order has no date, so it is taken to come a lead time from today."
            items.reading.warn("an open order with no date", text, [row])
        # An item that is split between suppliers has only its share of the lines.
        share = total / sum(quantity for _, quantity in dated)
        share = 1 if abs(share - 1) < 1e-9 else share
        found[row] = sorted(OpenOrder(day or today + lead, share * x) for day, x in dated)
    if rows := [row for row in items.faults if items.extras.get("on_order", {}).get(row)]:
        text = "It is not planned, so what is owed for its open orders is missing from the cash."
        items.reading.warn("open orders of a bad row", text, rows)
    return found


def _lines(items: Items, track: Track, today: Date) -> _Lines:
    """All those of its table, by item."""
    flow, found = track.flow, defaultdict[int, list[tuple[Date | None, float]]](list)
    calendar = flow.calendar.placed(today)
    for text in _doubts(track, today):
        items.reading.warn("the dates of open orders", text)
    unused = (x for x in items.reading.columns if x.table == track.source and not x.meaning)
    if header := next((x.header for x in unused if x.typed and says(x.header, "money")), None):
        items.reading.not_used(
            f"{header!r} in {track.source} is not used: the cash has each open order at its "
            "item's own price, and on the terms of its item's supplier."
        )
    columns = flow.item.tolist(), flow.period.tolist(), flow.quantity.tolist()
    for item, period, quantity in zip(*columns, strict=True):
        if quantity > 0:
            day = calendar.start(period) if period < calendar.count else None
            found[item].append((day, quantity))
    return found


def _doubts(track: Track, today: Date) -> Iterator[str]:
    if not track.flow.calendar.dated:
        calendar = track.flow.calendar.placed(today)
        yield f"{track.source} names no year, so it was read as {calendar}."
    if track.has_order_dates:
        yield (
            f"{track.source} says when orders were placed, so each is taken to be due a lead time "
            "later. If you know better, add a column Due date."
        )
