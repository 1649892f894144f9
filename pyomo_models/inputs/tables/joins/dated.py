"""Histories, forecasts and open orders: each is read once, and matched to the items."""

from dataclasses import dataclass, replace

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.columns import KINDS, Kind
from pyomo_models.inputs.tables.dated.flow import Flow
from pyomo_models.inputs.tables.dated.lines import Lines
from pyomo_models.inputs.tables.dated.record import Dated
from pyomo_models.inputs.tables.dated.wide import read_wide
from pyomo_models.inputs.tables.dates import said
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.joins.index import Entry, ItemIndex, Partners
from pyomo_models.inputs.tables.periods import Calendar
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.workbook import Further

_LONG_GAP_DAYS = 45
_SHORT_HISTORY = 0.25
"""Years."""


@dataclass(frozen=True)
class Linked:
    """`partners` are positions in `dated.keys`."""

    dated: Dated
    partners: Partners
    is_named: bool


def link_dated(further: Further, index: ItemIndex, linked: list[Linked]) -> bool:
    """Add it to `linked`. False if it was only found, and does not fit the items or the others."""
    kind = next(each for each in KINDS if each == further.role)
    reading = index.headers.reading
    read = (further.read, index.columns[0]) if further.read else _read(further, kind, index)
    if read is None:
        return False
    dated, column = read
    others = [each.dated for each in linked if each.dated.kind == kind]
    if dated.is_returns:
        if not others:
            return _refused(further, "it holds returns, and no table holds the sales", "Give both")
        dated, others = _among_sales(dated, others), []
    elif kind == "history":
        dated = _finished(dated, index)
    entries = [Entry(x.id, x.location, f"row {x.row}", x.lines) for x in dated.keys]
    is_unnamed = not dated.header or further.survey.headers.sheet.sideways
    if is_unnamed and len(ids := set(index.texts(column)) - {""}) == 1 == len(entries):
        entries = [entries[0]._replace(id=ids.pop())]  # one item's history need not name it
    partners = index.partners(column, entries, are_amounts=True)
    if not (partners.entries or (kind == "open_orders" and further.is_given)):
        named = next((f", such as {each.id!r}," for each in entries if each.id), "")
        fix = 'If another column has the items\' ids, pass --column "HEADER=id"'
        return _refused(further, f"none of its ids{named} is among the items", fix)
    if not all(_goes_with(dated, other, further.is_given, reading) for other in others):
        return False
    role = "returns" if dated.is_returns else KINDS[kind]
    index.report(dated.source, role, dated.header, column, entries, partners)
    linked.append(Linked(dated, partners, further.is_given))
    if role == "history":
        _doubt_history(dated, reading)
    return True


def _refused(further: Further, cause: str, fix: str) -> bool:
    if further.is_given:
        raise InputError(cause, fix, further.survey.table.name)
    return False


def _among_sales(returns: Dated, sales: list[Dated]) -> Dated:
    """Each return in the period of the sales that its day falls in, if there is one."""
    import numpy

    flow, calendar = returns.flow, Flow.together([each.flow for each in sales]).calendar
    places = [calendar.period_of(flow.calendar.start(day)) for day in range(flow.calendar.count)]
    period = numpy.array(places)[flow.period]
    moved = Flow(calendar, flow.item, period, flow.quantity)
    return replace(returns, flow=moved.where((period >= 0) & (period < calendar.count)))


def _read(further: Further, kind: Kind, index: ItemIndex) -> tuple[Dated, int] | None:
    """The table, and the items' column that its ids are from."""
    survey, reading = further.survey, index.headers.reading
    if survey.headers.series:
        schema = Schema([survey.headers.schema["demand"]])
        headers = read_headers(survey.table.whole(), schema, survey.headers.options, reading)
        ids, rows = headers.naming_columns, headers.sheet.rows
        if not ids and len(rows) > 1 and 0 not in headers.meanings:  # as a pivot table has them
            ids = [0]
    else:
        ids, rows = survey.lines.ids(), survey.table.head.rows
    key, column = None, index.columns[0]
    if ids:
        key, column, _ = index.best_pair({at: [text_of(row[at]) for row in rows] for at in ids})
    if survey.headers.series:
        return read_wide(headers, kind, key), column
    try:
        return Lines(survey.table, survey.lines, kind, key, reading).read(), column
    except InputError:
        if further.is_given:
            raise
        return None


def _finished(dated: Dated, index: ItemIndex) -> Dated:
    """A history without the periods that are not over."""
    calendar, today = dated.flow.calendar, index.headers.options.day
    if (over := calendar.finished_by(today)) == calendar.count or not len(dated.flow.item):
        return dated
    if not over:
        cause = f"its first {calendar.noun} is not over on {said(today)}"
        raise InputError(cause, "If it is a forecast, pass it with --forecast", dated.source)
    if calendar.days != 1:
        text = (
            f"In {dated.source}, the {calendar.noun} from {said(calendar.start(over))} is not "
            "over, so the history ends before it. If it is over, pass a later --today."
        )
        index.headers.reading.warn("an unfinished period", text)
    return replace(dated, flow=dated.flow.until(over))


def _goes_with(dated: Dated, other: Dated, is_given: bool, reading: TableReading) -> bool:
    """Whether the two add up, as two years or two shops do."""
    one, two = dated.flow.calendar, other.flow.calendar
    if dated.kind == "open_orders":
        return True
    if one.years != two.years or one.dated != two.dated:
        if not is_given:
            return False
        cause = f"it has {one}, and {other.source} has {two}"
        raise InputError(cause, "Give tables whose periods are alike", dated.source)
    if overlaps := _overlap(one, two) > (one.days == 1):  # two years' files may share a day
        text = f"{dated.source} and {other.source} cover the same days, and are added up."
        if is_given:
            reading.warn("tables that overlap", text)
    return is_given or not overlaps


def _overlap(one: Calendar, two: Calendar) -> int:
    shift = one.period_of(two.first)
    return min(one.count, shift + two.count) - max(shift, 0)


def _doubt_history(dated: Dated, reading: TableReading) -> None:
    """Warn of what would make the mean of all items too low, or a guess."""
    import numpy

    flow, calendar, kind = dated.flow, dated.flow.calendar, "a doubtful history"
    if not len(flow.item):
        return
    if calendar.count * calendar.years < _SHORT_HISTORY:
        text = f"{dated.source} covers only {calendar.some(calendar.count)}"
        reading.warn(kind, f"{text}, which says little of a year's demand.")
    busy = numpy.unique(flow.period)
    if len(busy) > 1 and len(flow.item) > 2 * calendar.count / max(calendar.days, 1) / 7:
        gaps, at = numpy.diff(busy) - 1, int(numpy.diff(busy).argmax())
        if gaps[at] * calendar.years * 365 > _LONG_GAP_DAYS and gaps[at] > 8 * numpy.median(
            gaps + 1
        ) * (calendar.days == 1):
            since = f" from {said(calendar.start(int(busy[at]) + 1))}" if calendar.dated else ""
            text = f"{dated.source} has nothing for {calendar.some(int(gaps[at]))}{since}."
            reading.warn(kind, f"{text} That counts as no demand: check it for a wrong date.")
    totals = numpy.bincount(flow.period, flow.quantity, calendar.count)
    if calendar.days != 1 and calendar.count > 3 and 0 < totals[-1] < 0.5 * min(totals[-4:-1]):
        last = said(calendar.start(calendar.count - 1))
        fix = f" If it is unfinished, pass --today {calendar.start(calendar.count - 1)}."
        text = (
            f"The last {calendar.noun} of {dated.source} has under half the sales of those before"
        )
        reading.warn(kind, f"{text} it, from {last}.{fix}" if calendar.dated else f"{text} it.")
