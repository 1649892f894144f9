"""Decide which column gives which parameter, and read them all."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import Off
from pyomo_models.inputs.tables.headers.meaning import (
    IGNORE,
    RESULT_COLUMNS,
    TEXTS,
    Meaning,
    Parameters,
    mapped_meaning,
    meaning_of,
    parameter_named,
)
from pyomo_models.inputs.tables.headers.unit_columns import unit_columns, units_in
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.notation import Notation, rough_values
from pyomo_models.inputs.tables.options import Context
from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.units import Column
from pyomo_models.inputs.tables.values.series import read_series
from pyomo_models.inputs.tables.vocabulary import header_words, vocabulary
from pyomo_models.inputs.units import DAY, MONTH, UNSAID, Measure
from pyomo_models.roles import MONEY_RATES


class Columns:
    """`values` has a list for each parameter, and `origin` the columns that it came from.

    `elsewhere` are the parameters that defaults give.
    """

    def __init__(
        self,
        sheet: Sheet,
        parameters: Parameters,
        context: Context,
        elsewhere: Collection[str] = (),
    ) -> None:
        self.sheet, self.parameters, self.context = sheet, parameters, context
        self.reading, self.elsewhere = context.reading, elsewhere
        self.meanings: dict[int, Meaning] = {}
        self.left: dict[int, str] = {}
        """Why a column with a known header is only carried along."""
        self.used: list[Column] = []
        self.tiers: list[Column] = []
        self.values: dict[str, list[Any]] = {}
        self.origin: dict[str, Column] = {}
        self.notation = Notation("point", True)
        targets = context.headers.targets(sheet.header)
        # In a table that this program wrote, P and n are results, not the parameters p and N.
        results = RESULT_COLUMNS if set(RESULT_COLUMNS) <= set(sheet.header) else ()
        for position, text in enumerate(sheet.header):
            try:
                if (target := targets.get(text, "")).lower() == IGNORE:
                    self.left[position] = "as asked"
                elif target and (meaning := mapped_meaning(text, target, parameters)):
                    self.meanings[position] = meaning
                elif not target and text not in results:
                    if meaning := meaning_of(text, parameters):
                        self.meanings[position] = meaning
            except InputError as error:
                raise error.at(sheet.source) from None
        texts = [text.strip() for text in sheet.header]
        for start in range(len(texts)) if "demand" in parameters else ():
            if (
                texts[start : start + 12] == [str(month) for month in range(1, 13)]
                and "13" not in texts
            ):
                month = Meaning(("demand",), Measure(period=MONTH), part=("", float(MONTH)))
                numbered = (at for at in range(start, start + 12) if at not in self.left)
                self.meanings = dict.fromkeys(numbered, month) | self.meanings
        taken = [*self.left, *(at for at, meaning in self.meanings.items() if meaning.mapped)]
        self.units = unit_columns(sheet, self.meanings, parameters, taken)
        """For a column, the one that holds its units."""
        for position in self.units.values():
            self.meanings.pop(position, None)
        self._settle_by_company()
        self._settle_tiers()

    def giving(self, name: str) -> list[int]:
        """The columns that give `name` whole, the likeliest first."""
        found = [at for at, x in self.meanings.items() if x.names[0] == name and not x.part]
        return sorted(found, key=lambda at: _rank(self.meanings[at]), reverse=True)

    def text_column(self, name: str) -> int | None:
        found = self.giving(name)
        if not found and name == "id" and 0 not in self.meanings and 0 not in self.left:
            return 0
        return found[0] if found else None

    def _settle_by_company(self) -> None:
        """Some headers mean one thing or another, by what else is given."""

        def has(name: str) -> bool:
            return any(not self.meanings[at].weak for at in self.giving(name))

        def rename(at: int, name: str, why: str = "") -> None:
            self.meanings[at] = self.meanings[at]._replace(names=(name,))
            if why:
                self.reading.note(f"{self.sheet.header[at].strip()!r} is read as {name}: {why}.")

        for at, other in itertools.product(self.giving("unit_cost"), self.giving("unit_price")):
            if at in self.meanings and self.meanings[at].weak and self._is_greater(at, other):
                self._leave(at, "it is above the unit price, so it is taken for a total")
        bought = bool(self.giving("unit_cost"))
        for at in self.giving("unit_price"):
            if not bought:
                rename(at, "unit_cost")
            elif "price" in self.parameters and not self.giving("price"):
                if not self.meanings[at].weak and not self._same_cells(
                    at, self.giving("unit_cost")[0]
                ):
                    rename(at, "price", "another column gives what the buyer pays")
        if not (self.giving("unit_cost") or "unit_cost" in self.elsewhere):
            for at in self.giving("price"):
                is_bare = vocabulary().plainly(header_words(self.sheet.header[at])[0]) == "price"
                if is_bare and self.meanings[at].exact and not self.meanings[at].mapped:
                    rename(at, "unit_cost", "it is the only price")
        has_vendor = has("production_cost") or "production_cost" in self.elsewhere
        if "order_cost" in self.parameters and not has_vendor and not has("order_cost"):
            for at in self.giving("setup_cost"):
                if not self.meanings[at].mapped:
                    rename(at, "order_cost", "there is no vendor")
        if any(has(name) or name in self.elsewhere for name in MONEY_RATES[1:3]):
            for at in self.giving("cost_of_capital"):
                if not self.meanings[at].exact:
                    self._leave(at, "interest_charged or interest_earned is given in its place")
        if self.giving("discount_period") and not self.giving("cash_discount"):
            for at in self.giving("tier_discount")[:1]:
                rename(at, "cash_discount", "another column gives its period")
        for at in self.giving("terms") if self.giving("cash_discount") else ():
            # Days to pay, beside a discount of their own. As terms they would deny the discount.
            cells = (str(row[at] or "").strip() for row in self.sheet.rows)
            if not self.meanings[at].mapped and all(re.fullmatch(r"\d*(\.0)?", x) for x in cells):
                days = self.meanings[at].measure.over(Measure(time=DAY))
                self.meanings[at] = Meaning(("credit_period",), days)
        for at in self.giving("unit_price"):
            self._leave(at, "other columns give the prices")

    def _settle_tiers(self) -> None:
        meanings, header = self.meanings, self.sheet.header
        for at, meaning in meanings.items():  # "Price break 1" beside "Price 1" is its size
            alike = [x.names for x in meanings.values() if x.part and x.part == meaning.part]
            is_twice = alike == [("tier_price",)] * 2 and meaning.part != ("tier", 0)
            if is_twice and "break" in header_words(header[at]):
                meanings[at] = meaning._replace(names=("from_quantity",))
        if "price_breaks" in self.parameters and "demand" not in self.parameters:  # a price list
            for at, text in enumerate(header):
                if list(map(vocabulary().plainly, header_words(text))) == ["quantity"]:
                    meanings.setdefault(at, Meaning(("from_quantity",), weak=True))
        # One "Break price" runs down the rows. Several pair up with their sizes, left to right.
        prices = [at for at, x in meanings.items() if x.part == ("tier", 0)]
        for at in prices + self.giving("from_quantity") if prices else ():
            meanings[at] = meanings[at]._replace(part=("tier", 0) if len(prices) > 1 else None)

    def _is_greater(self, one: int, other: int) -> bool:
        pairs = [(rough_values(r[one]), rough_values(r[other])) for r in self.sheet.rows[:50]]
        above = [max(a) > 2 * max(b) for a, b in pairs if a and b]
        return bool(above) and all(above) and self.meanings[one].measure == UNSAID

    def _same_cells(self, one: int, other: int) -> bool:
        return all(row[one] == row[other] for row in self.sheet.rows)

    def _leave(self, position: int, why: str) -> None:
        del self.meanings[position]
        self.left[position] = why

    def read(self, rows: Sequence[int]) -> None:
        sheet = self.sheet
        chosen = sheet.rows if len(rows) == len(sheet.rows) else [sheet.rows[row] for row in rows]
        cells = list(zip(*chosen, strict=True)) or [()] * len(sheet.header)
        columns = [
            self._column(at, meaning, cells)
            for at, meaning in self.meanings.items()
            if meaning.names[0] not in TEXTS
        ]
        numeric = (c.cells for c in columns if c.parameters[0].is_numeric)
        decimal = self.context.decimal
        self.notation = (
            Notation(decimal, True) if decimal else Notation.of(numeric, sheet.delimiter)
        )
        whole = sorted(
            (c for c in columns if not c.meaning.part), key=lambda c: _rank(c.meaning), reverse=True
        )
        demand = next((c for c in whole if c.name == "demand"), None)
        rivals: dict[str, list[Column]] = defaultdict(list)
        for column in whole:
            if column.name == "demand_sd" and demand and column.header != "demand_sd":
                if demand.measure.period and not column.measure.period:
                    column.meaning = column.meaning._replace(
                        measure=column.measure._replace(period=demand.measure.period)
                    )
                    column.measure = column.meaning.measure
                    column.assumptions.append(
                        f"{column.header.strip()!r} was read for the same "
                        f"period as {demand.header.strip()!r}."
                    )
            column.read(self.notation, self.context.replacements)
            if column.meaning.weak and not _has_values(column):
                self.left[column.position] = ""
                continue
            if _is_prose(column):
                self.left[column.position] = "it holds no number"
                text = (
                    f"{column.header.strip()!r} is not read as {column.name}: it holds no number."
                )
                self.reading.warn("a column that was not used", text)
                continue
            for name in column.values:
                rivals[name].append(column)
        parts = [c for c in columns if c.meaning.part]
        periods = [c for c in parts if c.name == "demand"]
        if series := read_series(
            periods, self.notation, self.context, wanted=not demand or demand.meaning.weak
        ):
            rivals["demand"] = series[:1]
            self.used += series[1:]
        self.tiers = [c for c in parts if c.name != "demand"]
        for column in self.tiers:
            column.read(self.notation, self.context.replacements)
        for name, group in rivals.items():
            self._merge(name, group)
        self._drop_derived_holding()
        if "tier_discount" in self.values:  # as a price, it is one that follows the unit cost
            discounts, column = self.values.pop("tier_discount"), self.origin.pop("tier_discount")
            self.values.setdefault(
                "tier_price", [Off(x) if type(x) is float else x for x in discounts]
            )
            self.origin.setdefault("tier_price", column)

    def _column(self, position: int, meaning: Meaning, cells: Sequence[Sequence[Any]]) -> Column:
        parameters = [parameter_named(name, self.parameters) for name in meaning.names]
        column = Column(position, self.sheet.header[position], meaning, parameters, cells[position])
        if position in self.units:
            column.units = units_in(cells[self.units[position]], parameters[0])
        return column

    def _merge(self, name: str, group: list[Column]) -> None:
        """The likeliest column wins. Those as likely fill its blanks, and must agree with it."""
        best, *others = group
        values = self.values[name] = list(best.values[name])
        self.origin[name] = best
        self.used += [best] * (best not in self.used)
        for other in others:
            pairs = list(zip(values, other.values[name], strict=True))
            close = 0.04 if best.measure.period != other.measure.period else 1e-6
            differ = [at for at, (a, b) in enumerate(pairs) if _differ(a, b, close)]
            both = (
                f"the columns {best.header.strip()!r} and {other.header.strip()!r} both give {name}"
            )
            if _rank(other.meaning) < _rank(best.meaning) or (not differ and other.meaning.weak):
                self.left[other.position] = f"{best.header.strip()!r} gives {name}"
                if differ and not (other.meaning.weak or best.meaning.mapped):
                    flag = other.choice("", name)
                    text = f"T{both[1:]}, and they differ. The first is used; "
                    text += f"for the second, pass {flag}."
                    self.reading.warn("columns that disagree", text)
                continue
            if differ and best.meaning.exact and best.measure == other.measure:
                fix = f"Rename or remove one of them, or pass {other.choice('', IGNORE)}"
                raise InputError(both, fix, self.sheet.source)
            values[:] = [b if a is None else a for a, b in pairs]
            question = Unsettled(
                f"{both}, and they differ",
                [c.choice(c.header.strip(), name) for c in (best, other)],
            )
            for at in differ:
                values[at] = question
            self.used += [other] * (other not in self.used)

    def _drop_derived_holding(self) -> None:
        """A holding cost that a sheet works out from its rate is not a further cost."""
        names = ("holding_cost", "holding_rate", "unit_cost")
        if not all(name in self.values for name in names):
            return
        cost, rate = (self.origin[name] for name in names[:2])
        if cost is rate or (cost.meaning.exact and rate.meaning.exact):
            return
        rows = [
            r for r in zip(*(self.values[name] for name in names), strict=True) if r[0] is not None
        ]
        follows = all(
            type(x) is type(r) is type(u) is float
            and math.isclose(x, r * u, rel_tol=0.02, abs_tol=0.005)
            for x, r, u in rows
        )
        is_total = cost.measure.period and not cost.is_per_unit
        if rows and (follows or (is_total and not cost.meaning.exact)):
            dropped, kept = (rate, cost) if cost.meaning.exact else (cost, rate)
            name = "holding_rate" if dropped is rate else "holding_cost"
            del self.values[name], self.origin[name]
            self.used.remove(dropped)
            self.left[dropped.position] = (
                f"{kept.header.strip()!r} already gives the cost of holding"
            )


def _rank(meaning: Meaning) -> tuple[bool, ...]:
    yearly = meaning.measure.period in (None, 1)
    return (
        meaning.mapped,
        not meaning.weak,
        yearly,
        meaning.exact,
        meaning.measure.period == 1 and not meaning.exact,
    )


def _has_values(column: Column) -> bool:
    cells = (x for values in column.values.values() for x in values)
    return any(x is not None and type(x) is not InputError for x in cells)


def _is_prose(column: Column) -> bool:
    """Such as "Prepaid" and "Collect" under "Freight"."""
    if column.meaning.mapped or (
        column.meaning.exact and column.name not in ("freight", "deposit")
    ):
        return False
    has_faults = any(type(x) is InputError for x in column.values.get(column.name, ()))
    is_optional = has_faults and column.parameters[0].optional and column.parameters[0].is_numeric
    return is_optional and not any(re.search(r"[\d#=]", str(cell)) for cell in column.cells)


def _differ(one: Any, other: Any, close: float) -> bool:
    if one is None or other is None or isinstance(one, InputError) or isinstance(other, InputError):
        return False
    if type(one) is float and type(other) is float:
        return not math.isclose(one, other, rel_tol=close)
    return bool(getattr(one, "schedule", one) != getattr(other, "schedule", other))
