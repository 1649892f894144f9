"""The items' histories: what is learnt from them, and what a buyer should know of that."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy

from pyomo_models.inputs.tables.dates import said
from pyomo_models.inputs.tables.items import Items
from pyomo_models.orders.history import History, Learnt
from pyomo_models.orders.problem import DEAD, EVEN_DEMAND, HUGE_ORDER, NEW, Basis, Past
from pyomo_models.orders.reading.articles import name_of
from pyomo_models.orders.timeline import Array, Date
from pyomo_models.output.wording import units
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.roles import SERVICE_TARGETS

_NEW_YEARS, _STALE_DAYS = 0.25, 45


class Sales(NamedTuple):
    """The histories that have dates.

    Attributes:
        pasts: By row, for the items that are in one.
        learnt: What each says on the plan's first day.
        forecast_rows: The rows whose demand is to be forecast.
    """

    pasts: Mapping[int, Past]
    learnt: Mapping[History, Learnt]
    forecast_rows: frozenset[int]

    def demands(self, starts: Array) -> dict[int, Array]:
        """By row, the forecast between each two of these days."""
        wanted = {self.pasts[row].history for row in self.forecast_rows}
        tables = {history: self.learnt[history].demand(starts) for history in wanted}
        pasts = ((row, self.pasts[row]) for row in self.forecast_rows)
        return {row: tables[history][item] for row, (history, item) in pasts}


def pasts_of(items: Items) -> dict[int, Past]:
    tracks = {row: own[0] for row, own in items.tracks.get("history", {}).items()}
    tracks = {row: x for row, x in tracks.items() if row in items.valid and x.flow.calendar.dated}
    sizes: dict[int, int] = {}
    for track in tracks.values():
        sizes[id(track.flow)] = max(sizes.get(id(track.flow), 0), track.item + 1)
    histories = {
        key: History(x.source, x.flow.where(x.flow.item < sizes[key]), sizes[key])
        for key, x in {id(each.flow): each for each in tracks.values()}.items()
    }
    return {row: Past(histories[id(x.flow)], x.item) for row, x in tracks.items()}


def learn(items: Items, day: Date, pasts: Mapping[int, Past], *, for_all: bool = False) -> Sales:
    """Also make the coming year's forecast each item's `demand`, which chooses its source.

    A forecast or a demand that the user gives wins, unless this is `for_all`.
    """
    given = () if for_all else {*items.tracks.get("forecast", {}), *items.own_demands}
    rows = [row for row in pasts if row not in given]
    served = (row for row in pasts if not items.valid[row][1].keys().isdisjoint(SERVICE_TARGETS))
    known = {x: x.known_on(day) for x in {pasts[row].history for row in (*rows, *served)}}
    learnt = {history: each for history, each in known.items() if each}
    found = Sales(pasts, learnt, frozenset(row for row in rows if pasts[row].history in learnt))
    rates = found.demands(day.toordinal() + numpy.array([0, DAYS_PER_YEAR], int))
    levels = {row: float(rate[0]) for row, rate in rates.items()}
    items.revalue("demand", dict.fromkeys(pasts if for_all else (), 0.0) | levels)
    return found


def basis_of(items: Items, sales: Sales, row: int) -> Basis:
    """It also warns of the item's flags."""
    if row not in sales.forecast_rows:
        return Basis("your forecast") if row in items.tracks.get("forecast", {}) else EVEN_DEMAND
    history, item = sales.pasts[row]
    flags = dict(_flags(learnt := sales.learnt[history], item))
    for kind, text in flags.items():
        items.remark(row, kind, f"For {name_of(items, row)}, {text}.")
    return Basis("no demand" if DEAD in flags else learnt.methods[item], tuple(flags.items()))


def _flags(learnt: Learnt, item: int) -> Iterator[tuple[str, str]]:
    forecast, calendar = learnt.forecast, learnt.calendar
    sales, age = forecast.sales[:, item], forecast.count - int(forecast.first[item])
    if forecast.is_dead[item] or not age:
        last = said(calendar.start(int(sales.nonzero()[0][-1]) + 1)) if age else ""
        since = f"nothing has sold since {last}" if age else "there are no net sales"
        yield DEAD, f"{since}, so the forecast is 0. If it will sell, give a forecast"
    elif age < min(_NEW_YEARS * forecast.per_year, forecast.count / 2):
        sold = numpy.count_nonzero(sales)
        rare = f", with sales in {sold}" * bool(sold < age)
        yield NEW, f"the forecast rests on only {calendar.some(age)}{rare}"
    if forecast.has_huge_order[item]:
        at = int((sales - forecast.usual[:, item]).argmax())
        when = f"the {calendar.noun} from {said(calendar.start(at))}"
        counted = f"counts as {units(forecast.usual[at, item])} in the forecast"
        yield HUGE_ORDER, f"{units(sales[at])} sold in {when} is taken for a one-off, and {counted}"


def doubt_histories(items: Items, sales: Sales, day: Date) -> None:
    for history, learnt in sales.learnt.items():
        calendar = learnt.calendar
        if (day - calendar.start(calendar.count + 1)).days > _STALE_DAYS:
            text = (
                f"{history.source} has nothing from {said(history.end)} on, so the forecast knows "
                "no later sales. Add them, or pass an earlier --today."
            )
            items.reading.warn("an old history", text)
