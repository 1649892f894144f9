"""Read a column of cells as one parameter's values."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import Ambiguous, Decimal, readings
from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.headers.meaning import IGNORE, Meaning, column_flag
from pyomo_models.inputs.tables.notation import EITHER, Notation
from pyomo_models.inputs.tables.reading import Choice, Unsettled
from pyomo_models.inputs.tables.sheets import UnsavedFormula, is_blank
from pyomo_models.inputs.tables.vocabulary import header_words, vocabulary
from pyomo_models.inputs.text import says_nothing
from pyomo_models.inputs.units import (
    DAY,
    PERCENT,
    UNSAID,
    YEAR,
    Measure,
    factor,
    fits,
    in_words,
    measure_in,
    read_measure,
    words_of,
)
from pyomo_models.inputs.values import (
    LONGEST_BARE_CREDIT,
    Quantity,
    check_range,
    convert,
    read_quantity,
    read_value,
)
from pyomo_models.parameters import MONEY_A_UNIT, Parameter


class _Off:
    """A 0 that means "none". Unlike a blank, it takes no default."""


OFF = _Off()
_TIME_UNITS = ("days", "weeks", "months", "years")


@dataclass
class Column:
    """One column's cells, read. Each value is a number, None, `OFF` or an `InputError`.

    `units` are the cells of another column that says, row by row, what these are in.
    """

    position: int
    header: str
    meaning: Meaning
    parameters: Sequence[Parameter]
    cells: Sequence[Any]
    units: Sequence[Measure | None] | None = None
    values: dict[str, list[Any]] = field(default_factory=dict)
    stated: list[Measure] | None = None
    """Each cell's whole measure, if any cell has its own."""
    assumptions: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.measure = self.meaning.measure
        self._doubt: Unsettled | None = None

    @property
    def name(self) -> str:
        return self.parameters[0].name

    @property
    def is_per_unit(self) -> bool:
        words = map(vocabulary().plainly, header_words(self.header))
        return bool(self.measure.per or self.measure.goods or "unit" in words)

    def choice(self, label: str, target: str) -> Choice:
        return Choice(label, *column_flag(self.header, target))

    def read(self, notation: Notation, replacements: Mapping[str, str]) -> None:
        parameter, cells = self.parameters[0], self.cells
        if replacements:
            cells = [replacements.get(str(cell).strip(), cell) for cell in cells]
        if parameter.unit.kind == "breaks":
            # These cells are text, so a spreadsheet leaves their marks as they were typed.
            own = Notation.of([cells], ";")
            notation = own if own.sure else notation
        if cells and parameter.is_numeric and not self.units and self._read_plain(cells, notation):
            return
        # True and 1 are equal, and a DataFrame's cell may be a list.
        keys: Sequence[Any] = cells
        if not set(map(type, cells)) <= {str, float, int, Formatted, type(None)}:
            keys = [(type(cell), repr(cell)) for cell in cells]
        if self.units:
            keys = list(zip(keys, self.units, strict=True))
        distinct = dict(zip(keys, cells, strict=True))
        parsed = {key: self._parse(cell, notation) for key, cell in distinct.items()}
        for key, found in parsed.items() if self.units else ():
            if type(found) is Quantity and key[1] is None:
                cause = "the column beside it gives a unit that is not understood"
                parsed[key] = InputError(cause, "Write it like 100, month or days")
            elif type(found) is Quantity:
                parsed[key] = Quantity(found.number, found.measure.over(key[1]))
        bare = [x for x in parsed.values() if type(x) is Quantity and _is_bare(x.measure)]
        self._settle([x.number for x in bare if x.number], any(x.measure.currency for x in bare))
        final = {key: self._finish(found, distinct[key]) for key, found in parsed.items()}
        for name in dict.fromkeys([name for name, x, _ in final.values() if x is not None]):
            own_values = {key: x if of == name else None for key, (of, x, _) in final.items()}
            self.values[name] = [own_values[key] for key in keys]
        self.values = self.values or {self.name: [None] * len(cells)}
        if any(measure != self.measure for _, _, measure in final.values()):
            self.stated = [final[key][2] for key in keys]

    def _read_plain(self, cells: Sequence[Any], notation: Notation) -> bool:
        """The usual column, read many times faster. False if any cell needs a closer look."""
        parameter = self.parameters[0]
        try:
            if type(cells[0]) is str:
                if notation != Notation("point", True) or re.search(r"[^0-9.\n]", "\n".join(cells)):
                    return False
                values = [float(cell) if cell else None for cell in cells]
            elif set(map(type, cells)) <= {float, int, type(None)}:
                values = [None if cell is None else float(cell) for cell in cells]
            else:
                return False
            numbers = list(filter(None, values))
            self._settle(numbers, False)
            ends = [min(numbers), max(numbers), *([0.0] if 0 in values else [])]
            for number in set(values) - {None} if parameter.unit.kind == "count" else ends:
                if type(self._finish(Quantity(number or 0.0), number)[1]) is not float:
                    raise ValueError
        except (TypeError, ValueError):
            self.measure, self._doubt, self.assumptions = self.meaning.measure, None, []
            return False
        times, over = factor(parameter, self.measure)
        if times != over:
            values = [value and value * times / over for value in values]
        self.values[parameter.name] = values
        return True

    def _settle(self, numbers: list[float], is_money: bool) -> None:
        """What the bare numbers are in, where the header leaves it open or they belie it."""
        parameter, meaning, name = self.parameters[0], self.meaning, self.name
        if not numbers or meaning.settled:
            return
        if parameter.unit.kind == "rate":
            self._settle_share(numbers)
        elif parameter.is_time and not self.measure.time:
            # No order size depends on the lead time, so a guess that is said does no harm.
            if (
                name == "lead_time"
                and not meaning.mapped
                and (max(numbers) >= 1 or not meaning.exact)
            ):
                self._assume(Measure(time=DAY), "days", "weeks")
            elif not meaning.exact or parameter.unit.kind == "credit":
                cause = (
                    f"{self.header.strip()!r} does not say whether it is in days or another unit"
                )
                self._doubt = Unsettled(cause, [self.choice(x, f"{name}:{x}") for x in _TIME_UNITS])
        elif (
            name == "holding_cost" and len(self.parameters) > 1 and not (meaning.exact or is_money)
        ):
            if max(numbers) < 1 and not (self.measure.currency or self.is_per_unit):
                self._doubt = Unsettled(
                    f"{self.header.strip()!r} could be money a unit, or a share of the price",
                    [self.choice("money", "holding_cost"), self.choice("a share", "holding_rate")],
                )

    def _settle_share(self, numbers: list[float]) -> None:
        """0.2 under "Holding rate %" is 20%, and so is 20 under "Carrying rate"."""
        parameter, in_percent = self.parameters[0], self.measure.share == PERCENT
        low, high = parameter.usual or (0, 1)

        def usual(share: Any) -> float:
            times, over = factor(parameter, self.measure._replace(share=share))
            return sum(low <= x * times / over < high for x in numbers) / len(numbers)

        if in_percent and max(numbers) <= 1:
            if usual(PERCENT) <= 0.2 and usual(YEAR) >= 0.8:
                self._assume(Measure(share=YEAR), "fractions (0.2 is 20%), despite its %", "%")
            elif usual(YEAR) >= 0.8:
                self._assume(Measure(share=PERCENT), "percentages (0.2 is 0.2%)", "fraction")
        elif not self.measure.share and (
            not self.meaning.exact or min(numbers) not in parameter.range
        ):
            if usual(YEAR) <= 0.2 and usual(PERCENT) >= 0.8:
                self._assume(Measure(share=PERCENT), "percentages", "fraction")

    def _assume(self, measure: Measure, words: str, other: str) -> None:
        self.measure = measure.over(self.measure)
        flag = self.choice(other, f"{self.name}:{other}")
        self.assumptions.append(
            f"{self.header.strip()!r} was read as {words}. If not, pass {flag}."
        )

    def _parse(self, cell: Any, notation: Notation) -> Any:
        """A `Quantity` if the parameter is a number, and else its value."""
        parameter = self.parameters[0]
        if is_blank(cell) or (type(cell) is str and says_nothing(cell)):
            return None
        if isinstance(cell, UnsavedFormula):
            cause = f"the workbook holds no value for the formula {cell[:40]}"
            return InputError(cause, "Open it in a spreadsheet program, and save it")
        if type(cell) is Formatted and parameter.is_numeric:
            shown = _format_measure(cell.number_format)
            suits = any(fits(each, shown.over(self.measure)) for each in self.parameters)
            return Quantity(float(cell.value), shown if suits or not self.meaning.exact else UNSAID)
        decimal = notation.decimal if isinstance(cell, str) else "point"
        if isinstance(cell, str) and parameter.unit.kind != "terms" and not notation.sure:
            if either := EITHER.search(cell):
                found = readings(either[0])
                cause = f"{either[0]} is ambiguous: it could be "
                cause += " or ".join(f"{value:g}" for value in found.values())
                return Unsettled(cause, [Choice(f"decimal {x}", "--decimal", x) for x in found])
        try:
            if parameter.is_numeric:
                return read_quantity(parameter, cell, decimal)
            return self._parse_text(cell, decimal)
        except Ambiguous as error:
            ways = error.readings or ["TERMS"]
            choices = [Choice(way, "--cell", f"{str(cell).strip()}={way}") for way in ways]
            return Unsettled(error.cause, [*choices, self.choice("leave the column out", IGNORE)])
        except InputError as error:
            return error

    def _parse_text(self, cell: Any, decimal: Decimal) -> Any:
        parameter, measure = self.parameters[0], self.measure
        if type(cell) is Formatted and not cell.is_percentage:
            cell, measure = cell.value, _format_measure(cell.number_format).over(measure)
        if parameter.unit.kind == "terms":
            if measure.time and re.fullmatch(r"\d+(\.\d+)?", str(cell).strip()):
                cell = f"{float(cell):g} {in_words(parameter, measure)}"
            return read_value(parameter, str(cell) if type(cell) is Formatted else cell)
        if parameter.unit.kind != "breaks":
            return read_value(parameter, cell, decimal)
        if str(cell).strip() in ("0", "0.0"):
            return None
        prices = read_value(parameter, cell, decimal)
        if measure.share:
            listed = getattr(prices, "listed", prices)
            return price_list(
                parameter.name, [(q, x if type(x) is Off else Off(x / 100)) for q, x in listed]
            )
        if measure.lot or measure.scale:
            times, over = factor(Parameter("", "", MONEY_A_UNIT), measure)
            listed = getattr(prices, "listed", prices)
            return price_list(
                parameter.name, [(q, x if type(x) is Off else x * times / over) for q, x in listed]
            )
        return prices

    def _finish(self, found: Any, cell: Any) -> tuple[str, Any, Measure]:
        """The parameter that a cell gives, its value, and all that was said of its unit."""
        if type(found) is not Quantity:
            return self.name, found, self.measure
        number, own = found
        measure = self.measure
        if isinstance(cell, str) and re.fullmatch(r"[\d. ]+/[\d. ]+", cell):  # 30/365 is complete
            measure = measure._replace(time=None, share=None) if own == UNSAID else measure
        measure = own.over(measure)
        parameter = next((x for x in self.parameters if fits(x, measure)), self.parameters[0])
        if number == 0 and parameter.optional and 0 not in parameter.range:
            return parameter.name, OFF, measure
        if self._doubt and number and _is_bare(own) and not (own.currency or own.per):
            is_years = self.meaning.exact and number <= LONGEST_BARE_CREDIT
            if not is_years:
                return parameter.name, self._doubt, measure
        try:
            value = convert(parameter, number, measure, cell)
            check_range(parameter, value)
        except InputError as error:
            return (
                parameter.name,
                NoDemand(error.cause) if (self.name, number) == ("demand", 0) else error,
                measure,
            )
        return parameter.name, value, measure


class NoDemand(InputError):
    """A demand of 0: there is nothing to order, which is no fault."""


def _is_bare(measure: Measure) -> bool:
    return not (measure.time or measure.share)


@lru_cache(maxsize=256)
def _format_measure(number_format: str) -> Measure:
    """What a spreadsheet shows beside the number, such as `0 "days"` or `[$€-407]`."""
    first = re.sub(r"[_*].", "", number_format.partition(";")[0])
    labels = re.findall(r'"([^"]*)"|\[\$([^]-]*)[^]]*\]|\\(.)|([$€£¥₹])', first)
    text = "".join(f" {x} " if len(x) > 1 else x for x in map("".join, labels))
    measure = measure_in(text) or read_measure(words_of(text))[0]
    if Formatted(0, number_format).is_percentage:
        measure = measure._replace(share=YEAR)
    # With a comma after its digits, a format divides by 1000 itself.
    return measure._replace(scale=None) if re.search(r"[0#],(?![0#])", first) else measure
