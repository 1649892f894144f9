"""Each item's demand and its spread, from a history or a forecast; and what it has on order."""

import contextlib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell, NoDemand
from pyomo_models.inputs.tables.dated.columns import KINDS, Kind
from pyomo_models.inputs.tables.dated.flow import Flow, Rate, rates
from pyomo_models.inputs.tables.dated.record import Track, Tracks
from pyomo_models.inputs.tables.joins.dated import Linked
from pyomo_models.inputs.tables.joins.details import UNPLACED
from pyomo_models.inputs.tables.joins.links import Links
from pyomo_models.inputs.tables.joins.packaging import Packaging
from pyomo_models.inputs.tables.periods import Calendar
from pyomo_models.inputs.tables.stages import TableValues
from pyomo_models.roles import SERVICE_TARGETS

_FAR = 1.5
"""Recent sales this many times the mean, or this many times below it, get a warning."""


class Gathered(NamedTuple):
    """All the tables of one kind, in the items' own units.

    Attributes:
        flow: Its items are numbered from 0 to below `size`.
        numbers: For each of the table's rows, its item in `flow`; or None.
        faults: By the same rows.
    """

    flow: Flow
    size: int
    numbers: list[int | None]
    faults: dict[int, InputError]
    is_named: bool


class Demands:
    """Puts what dated tables say into the items' values.

    Attributes:
        shown: For the result table: by name, a value for some of the sheet's rows.
        remarks: Warnings on the sheet's rows, each with its kind.
        tracks: For a dated plan, each item's lines.
        own_demands: The sheet's rows that have a history, but take their demand from elsewhere.
    """

    def __init__(
        self,
        table: TableValues,
        links: Links,
        packaging: Sequence[Packaging],
        given: Collection[str],
    ) -> None:
        self._table, self._links, self._packaging, self._given = table, links, packaging, given
        self.shown: dict[str, dict[int, float]] = {}
        self.remarks: list[tuple[int, str, str]] = []
        self.tracks: Tracks = {kind: {} for kind in KINDS}
        self.own_demands: set[int] = set()
        self._for_dates = table.headers.options.for_dates

    def join(self) -> None:
        table = self._table
        history, forecast, orders = map(self._gather, KINDS)
        if orders and "on_order" in table.headers.schema.parameters:
            self._take_orders(orders)
        if not table.roles["demand"]:
            return
        taken = (
            self._take_demand(forecast, self._rates(forecast, "forecast")) if forecast else set()
        )
        if history:
            found = self._rates(history, "history")
            own = self._take_demand(history, {x: y for x, y in found.items() if x not in taken})
            for at, rate in found.items():
                if at in history.faults and at in taken:
                    table.provide(table.roles["demand"])[at] = Cell(fault=history.faults[at])
                elif at not in history.faults:
                    self._take_spread(at, rate, wins=history.is_named)
                if at in own and at not in history.faults and not self._for_dates:
                    self._compare(at, rate, history.flow.calendar)
            self.own_demands |= {table.rows[at] for at in found.keys() - own}
            taken |= own
        if table.series:
            self._look_at_own_series(taken)
        if self._for_dates:
            self._track_own_series()
            self._keep_the_idle()
        elif history or forecast:
            self._skip_the_rest()

    def _gather(self, kind: Kind) -> Gathered | None:
        if not (tables := [each for each in self._links.dated if each.dated.kind == kind]):
            return None
        rows = list(map(self._links.original, self._table.rows))
        keys = [tuple(tuple(x.partners.entries.get(row, ())) for x in tables) for row in rows]
        # The sources of one item share its sales.
        places = {key: at for at, key in enumerate(dict.fromkeys(filter(any, keys)))}
        numbers, faults = list(map(places.get, keys)), dict[int, InputError]()
        flows = [self._renumbered(each, rows, numbers, faults) for each in tables]
        is_named = any(x.is_named for x in tables) or (self._for_dates and kind == "forecast")
        whole = Flow.together(flows)
        if self._for_dates and kind == "history":  # it ends on one day for all the items
            tables, flows = tables[:1], [self._with_dates(whole, tables[0].dated.source)]
        for linked, flow in zip(tables, flows, strict=True) if self._for_dates else ():
            for row, original, number in zip(self._table.rows, rows, numbers, strict=True):
                has_lines = kind == "history" or linked.partners.entries.get(original)
                if number is not None and has_lines:
                    track = Track(linked.dated.source, flow, number, linked.dated.has_order_dates)
                    self.tracks[kind].setdefault(row, []).append(track)
        return Gathered(whole, len(places), numbers, faults, is_named)

    def _with_dates(self, history: Flow, source: str) -> Flow:
        if history.calendar.dated:
            return history
        calendar = history.calendar.ended_by(self._table.headers.options.day)
        text = (
            f"{source} names no year, so it was read as {calendar}. If that is wrong, give dates."
        )
        self._table.reading.warn("a history with no dates", text)
        return replace(history, calendar=calendar)

    def _renumbered(
        self,
        linked: Linked,
        rows: list[int],
        numbers: list[int | None],
        faults: dict[int, InputError],
    ) -> Flow:
        dated, partners = linked.dated, linked.partners
        items, factors = [-1] * len(dated.keys), [1.0] * len(dated.keys)
        is_as_bought = dated.kind == "open_orders" and self._counts_purchase_units(linked, rows)
        for at, (row, number) in enumerate(zip(rows, numbers, strict=True)):
            if row in partners.unplaced:
                cause = UNPLACED.format(table=dated.source)
                faults[at] = InputError(cause, "Give both tables a column Location")
            for key in partners.entries.get(row, ()) if number is not None else ():
                try:
                    if key in dated.faults:
                        raise dated.faults[key]
                    own, unit = self._packaging[at], dated.keys[key].unit
                    size = own.size_of(unit or (own.purchase if is_as_bought else ""))
                    items[key], factors[key] = number or 0, size
                except InputError as error:
                    faults.setdefault(at, error)
        return dated.flow.renumbered(items, factors)

    def _counts_purchase_units(self, linked: Linked, rows: list[int]) -> bool:
        """Open orders that name no unit are in units of stock only if they make whole packs."""
        dated, whole = linked.dated, []
        totals = dated.flow.totals(len(dated.keys)).tolist()
        for row, own in zip(rows, self._packaging, strict=True):
            for key in linked.partners.entries.get(row, ()) if own.purchase else ():
                with contextlib.suppress(InputError):
                    if totals[key] and not dated.keys[key].unit and (size := own.bought) > 1:
                        whole.append(
                            totals[key] % size == 0 if own.is_counted else totals[key] >= size / 10
                        )
        is_as_bought = 2 * sum(whole) < len(whole)
        if whole:
            unit = "purchase units" if is_as_bought else "units of stock"
            text = f"The quantities in {dated.source} were read in {unit}."
            self._table.reading.warn("an assumed unit", f"{text} If not, give it a column UOM.")
        return is_as_bought

    def _take_orders(self, orders: Gathered) -> None:
        values, totals = self._table.provide("on_order"), orders.flow.totals(orders.size).tolist()
        for at, number in enumerate(orders.numbers):
            if at in orders.faults:
                values[at] = Cell(fault=orders.faults[at])
            elif number is not None or values.is_blank(at):
                values[at] = Cell(0.0 if number is None else max(totals[number], 0.0))

    @staticmethod
    def _rates(found: Gathered, kind: Kind) -> dict[int, Rate]:
        each = rates(found.flow, found.size, from_first_sale=kind == "history")
        return {at: each[number] for at, number in enumerate(found.numbers) if number is not None}

    def _take_demand(self, found: Gathered, by_row: Mapping[int, Rate]) -> set[int]:
        """A table that the user names wins over the items' own. Returns the rows that took it."""
        table, name = self._table, self._table.roles["demand"]
        values = table.provide(name)
        typed = {at for at in by_row if not values.is_blank(at)}
        if typed and found.is_named:
            table.reading.note(f"A history or a forecast gives {name}, in place of the items' own.")
        elif typed:
            text = f"Where the items' table gives {name}, that is used. To take it from a sheet"
            table.reading.note(f"{text}, pass --history SHEET or --forecast SHEET.")
        taken = set(by_row) if found.is_named else by_row.keys() - typed
        for at in taken:
            if at in found.faults:
                values[at] = Cell(fault=found.faults[at])
            elif (mean := by_row[at].mean) > 0:
                values[at] = Cell(mean)
                self._show(name, at, mean)
            else:
                values[at] = Cell(fault=NoDemand("demand is 0"))
        return taken

    def _take_spread(self, at: int, rate: Rate, *, wins: bool, is_shown: bool = True) -> None:
        """It can act only with a service level or a fill rate."""
        table, roles = self._table, self._table.roles
        if rate.spread is None or not (name := roles["demand_sd"]):
            return
        own = table.of("demand_sd")
        if own and not own.is_blank(at) and not wins:
            return
        acts = any(
            roles[role] in self._given or bool((levels := table.of(role)) and levels[at])
            for role in SERVICE_TARGETS
        )
        if acts and (rate.spread or is_shown):
            table.provide(name)[at] = Cell(rate.spread)
        if is_shown or acts:
            self._show(name, at, rate.spread)

    def _show(self, name: str, at: int, level: float) -> None:
        self.shown.setdefault(name, {})[self._table.rows[at]] = level

    def _compare(self, at: int, rate: Rate, calendar: Calendar) -> None:
        if rate.mean > 0 and not rate.recent_periods and rate.periods < calendar.count:
            text = (
                f"Its demand is that of only {calendar.some(rate.periods)}, since its first sale."
            )
            self.remarks.append((self._table.rows[at], "a new item", text))
        if not rate.recent_periods or rate.mean <= 0:
            return
        years = float(rate.recent_periods * calendar.years)
        # A slow item's few sales scatter that much by chance.
        is_chance = abs(rate.recent - rate.mean) * years <= 2 * math.sqrt(rate.mean * years)
        if not is_chance and not rate.mean / _FAR < rate.recent < rate.mean * _FAR:
            recent = f"sold at {rate.recent:,.0f} a year" if rate.recent > 0 else "had no sales"
            text = (
                f"The last {calendar.some(rate.recent_periods)} {recent}, and the order is for "
                f"the mean of {rate.mean:,.0f} a year. If that is to last, give a forecast."
            )
            self.remarks.append((self._table.rows[at], "recent sales far from the mean", text))

    def _look_at_own_series(self, taken: Collection[int]) -> None:
        """Columns of periods in the items' own table are a history too."""
        table, series = self._table, self._table.series
        assert series
        is_ahead = series.calendar.finished_by(table.headers.options.day) < series.calendar.count
        if series.rivals or is_ahead or series.calendar.count < 3:
            return
        name = table.roles["demand"]
        flow = Flow.of_columns(series.calendar, series.periods, table.series_levels)
        demands = table.values[name].levels
        for at, rate in enumerate(rates(flow, len(table.rows), from_first_sale=False)):
            if at not in taken and type(demands[at]) is float:
                if table.roles["demand_sd"] not in self._given:
                    self._take_spread(at, rate, wins=False, is_shown=False)
                if not (self._for_dates and series.calendar.dated):  # a forecast follows the change
                    self._compare(at, rate, series.calendar)

    def _track_own_series(self) -> None:
        """A further table wins over the columns of periods in the items' own."""
        table, series = self._table, self._table.series
        if not series or series.rivals:
            return
        headers, calendar = table.headers, series.calendar
        kind: Kind = "forecast" if headers.is_forecast(series) else "history"
        flow = Flow.of_columns(calendar, series.periods, table.series_levels)
        for at, levels in enumerate(zip(*table.series_levels, strict=True)):
            if levels.count(None) < len(levels):
                self.tracks[kind].setdefault(
                    table.rows[at], [Track(headers.sheet.source, flow, at)]
                )
        if not (calendar.dated or kind == "forecast" or self.tracks["forecast"]):
            text = (
                f"The {calendar} of {headers.sheet.source} name no year, so their mean is spread "
                "evenly. To follow them, name that table with --forecast too, or with --history."
            )
            table.reading.warn("periods with no year", text)

    def _keep_the_idle(self) -> None:
        """An item with no demand may still have stock, or need a safety stock."""
        if values := self._table.of("demand"):
            for at in [at for at, fault in values.faults.items() if isinstance(fault, NoDemand)]:
                values[at] = Cell(0.0)

    def _skip_the_rest(self) -> None:
        """An item with no line has no demand, unless something else gives it one."""
        name = self._table.roles["demand"]
        values = self._table.provide(name)
        for at in range(len(self._table.rows)) if name not in self._given else ():
            if values.is_blank(at):
                values[at] = Cell(fault=NoDemand("no line has this item"))
