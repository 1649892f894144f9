"""Which prices hold today, by their dates of validity."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dates import Date, Period, Reading, date_readings, said, which_order
from pyomo_models.inputs.tables.periods import Calendar, calendar_of
from pyomo_models.inputs.tables.reading import IGNORE, column_choice
from pyomo_models.inputs.tables.sheets import is_blank, text_of
from pyomo_models.inputs.tables.stages import Headers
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


def read_validity(
    headers: Headers, items: Sequence[Hashable], offers: Sequence[Hashable]
) -> Validity:
    """`items` and `offers` say which rows are of one item, and which give the same price."""
    found = Validity({}, {}, {})
    columns = {role: at for role in DATES_OF_VALIDITY for at in headers.giving(role)[:1]}
    if not columns:
        return found
    written, rows = headers.options.cells, headers.sheet.rows
    typed = {at: [written.get(text_of(x[at]), x[at]) for x in rows] for at in columns.values()}
    distinct = list(dict.fromkeys(cell for cells in typed.values() for cell in cells))
    ways, verdicts = date_readings(distinct, headers.options.dates), []
    for way in ways.values():
        read = dict(zip(distinct, way, strict=True))
        days = {role: [_day(read[x], role) for x in typed[at]] for role, at in columns.items()}
        starts, ends = (days.get(role, [None] * len(rows)) for role in DATES_OF_VALIDITY)
        verdicts.append(_verdict(starts, ends, items, offers, headers.options.day))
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
        kept.update({row: why for row, why in reasons.items() if row not in found.faults})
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
    offers: Sequence[Hashable],
    today: Date,
) -> tuple[dict[int, str], dict[int, str]]:
    """The rows that are lapsed, and those that are stale."""
    lapsed, latest = {}, dict[Hashable, Date]()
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
