"""Which prices hold today, by their dates of validity."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dates import Date, Period, Reading, date_readings, said, which_order
from pyomo_models.inputs.tables.periods import Calendar, calendar_of
from pyomo_models.inputs.tables.reading import IGNORE, column_choice
from pyomo_models.inputs.tables.sheets import is_blank, is_ticked, rough_values, text_of
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.vocabulary import plain_words, says
from pyomo_models.inputs.text import says_nothing

DATES_OF_VALIDITY = ("valid_from", "valid_to")


class Validity(NamedTuple):
    """By row.

    Attributes:
        lapsed: Why its price does not hold today, though another of its item does.
        stale: The same for an item's latest price, where none of them holds.
        faults: Why that cannot be told.
    """

    lapsed: dict[int, str]
    stale: dict[int, str]
    faults: dict[int, InputError]


def barred_rows(headers: Headers, *, are_prices: bool) -> tuple[dict[int, str], list[int]]:
    """Why some rows cannot be bought at or drawn on, and the columns that tell."""
    found, telling, rows = dict[int, str](), list[int](), list(enumerate(headers.sheet.rows))
    for at, text in enumerate(map(str.strip, headers.sheet.header)):
        words, cells = set(plain_words(text)) - {"is"}, ((row, text_of(x[at])) for row, x in rows)
        if at in headers.meanings or at in headers.left:
            continue
        if says(text, "stopped") and are_prices:  # in stock, such a column is a quantity
            own = {row: f"is marked {text!r}" for row, cell in cells if is_ticked(cell)}
        elif "status" in words or words == {"stock", "type"}:
            own = {row: f"is {cell!r}" for row, cell in cells if says(cell, "stopped")}
        elif words in ({"purchase"}, {"active"}) and are_prices:
            own = {row: f"is not marked {text!r}" for row, x in cells if x and not is_ticked(x)}
        elif words in ({"price", "list"}, {"price", "type"}, {"type"}) and are_prices:
            sold = (row for row, cell in cells if {"selling", "sales"} & {*plain_words(cell)})
            own = dict.fromkeys(sold, "is a selling price")
        else:
            continue
        found, telling = found | own, telling + [at] * bool(own)
    return found, telling


def read_validity(
    headers: Headers,
    items: Sequence[Hashable],
    lists: Sequence[Hashable],
    sizes: Sequence[str],
    barred: Mapping[int, str],
) -> Validity:
    """Which rows do not hold today.

    Args:
        headers: The table.
        items: For each row, its item.
        lists: The same, with its supplier.
        sizes: Each row's order size, if there is such a column.
        barred: The rows that do not hold on any day, and why.
    """
    found = Validity({**barred}, {}, {})
    columns = {role: at for role in DATES_OF_VALIDITY for at in headers.giving(role)[:1]}
    if not columns:
        return found
    items, lists = ([(x, row in barred) for row, x in enumerate(each)] for each in (items, lists))
    levels = [max(rough_values(x), default=0) for x in sizes] or [0] * len(items)
    written, rows = headers.options.cells, headers.sheet.rows
    typed = {at: [written.get(text_of(x[at]), x[at]) for x in rows] for at in columns.values()}
    distinct = list(dict.fromkeys(cell for cells in typed.values() for cell in cells))
    ways, verdicts = date_readings(distinct, headers.options.dates), []
    for way in ways.values():
        read = dict(zip(distinct, way, strict=True))
        days = {role: [_day(read[x], role) for x in typed[at]] for role, at in columns.items()}
        starts, ends = (days.get(role, [None] * len(rows)) for role in DATES_OF_VALIDITY)
        verdicts.append(_verdict(starts, ends, items, lists, levels, headers.options.day))
    for role, at in columns.items():
        for row, cell in enumerate(typed[at]):
            if days[role][row] is None and not _is_open_ended(cell):
                flag = column_choice(headers.sheet.header[at], IGNORE)
                fix = f"Write it like 2027-01-04, or pass {flag}"
                place = f"{headers.sheet.source}, {headers.sheet.place(row, at)}"
                found.faults[row] = InputError(f"{text_of(cell)[:40]!r} is not a date", fix, place)
    first, last = verdicts[0], verdicts[-1]
    # The order of day and month is asked for only where it decides which price holds.
    for row in (first[0].keys() ^ last[0].keys()) | (first[1].keys() ^ last[1].keys()):
        found.faults[row] = which_order(distinct, ways, headers.sheet.header[at])
    for kept, reasons in zip(found[:2], first, strict=False):
        kept |= {
            row: x for row, x in reasons.items() if row not in found.faults and row not in barred
        }
    return found


def _is_open_ended(cell: object) -> bool:
    text = text_of(cell).lower()
    return is_blank(cell) or says_nothing(text) or text == "open" or not text.strip("0-./ ")


def _day(read: Reading, role: str) -> Date | None:
    """A price that is valid to a month holds until that month's end."""
    if type(read) is not Period:
        return None
    if role == "valid_from" or read.span == "day":
        return read.start
    calendar: Calendar = calendar_of([read])
    return Date.fromordinal(calendar.start(1).toordinal() - 1)


def _verdict(
    starts: Sequence[Date | None],
    ends: Sequence[Date | None],
    items: Sequence[Hashable],
    lists: Sequence[Hashable],
    sizes: Sequence[float],
    today: Date,
) -> tuple[dict[int, str], dict[int, str]]:
    """The rows that are lapsed, and those that are stale."""
    lapsed, latest = {}, dict[Hashable, Date]()
    offers = list(zip(lists, sizes, strict=True))
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if end and end < today:
            lapsed[row] = f"ended on {said(end)}"
        elif start and start > today:
            lapsed[row] = f"starts on {said(start)}"
        else:
            latest[offers[row]] = max(start or Date.min, latest.get(offers[row], Date.min))
    for row, start in enumerate(starts):
        if row not in lapsed and (start or Date.min) < (since := latest[offers[row]]):
            lapsed[row] = f"was replaced on {said(since)}"
    # A new first price replaces the whole list that began with the old one.
    first = {lists[row]: row for row in sorted(range(len(lists)), key=lambda row: -sizes[row])}
    ended = {
        (lists[x], starts[x]): why
        for x, why in lapsed.items()
        if "replaced" in why and sizes[x] <= max(sizes[first[lists[x]]], 1)
    }
    for row, start in enumerate(starts):
        if row not in lapsed and not ends[row] and (lists[row], start) in ended:
            lapsed[row] = ended[lists[row], start]
    priced = {item for row, item in enumerate(items) if row not in lapsed}
    away = {
        row: abs((min(ends[row] or today, today) - today).days)
        or ((starts[row] or today) - today).days
        for row in lapsed
    }
    nearest: dict[Hashable, int] = {}
    for row in lapsed:
        if items[row] not in priced:
            nearest[items[row]] = min(away[row], nearest.get(items[row], away[row]))
    stale = {row: why for row, why in lapsed.items() if nearest.get(items[row]) == away[row]}
    return {row: why for row, why in lapsed.items() if row not in stale}, stale
