"""Find the table in a grid: its header, the named values around it, and which way it runs."""

from __future__ import annotations

import datetime
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables import sheets
from pyomo_models.inputs.tables.dates import is_date
from pyomo_models.inputs.tables.sheets import HEADER_WITHIN, Grid, Line, Weigh, is_blank
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words, vocabulary
from pyomo_models.inputs.units import UNSAID, measure_in

_NUMBER = re.compile(r"\W{0,4}\d[\d.,' ]*\s*\S{0,6}\s*")
_OF_A_PIVOT = re.compile("(?i)column labels|spaltenbeschriftungen|(é|e)tique(tte|ta)s de col.*")


class Named(NamedTuple):
    """A label and its value, outside the table."""

    label: str
    cell: Any
    place: str


@dataclass(frozen=True)
class Sheet:
    """The rows under the header. Blank rows and wholly blank columns are gone."""

    source: str
    header: list[str]
    rows: list[list[Any]]
    numbers: list[int]
    columns: list[int] = field(default_factory=list)
    """Each column's number in the file."""
    delimiter: str | None = None
    encoding: str = "utf-8"
    overlong: set[int] = field(default_factory=set)
    """Rows with more cells than the header: an unquoted delimiter has shifted them."""
    sideways: bool = False
    named: list[Named] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """The text above the header."""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_frame(cls, frame: Any, name: str = "the DataFrame") -> Sheet:
        """A pandas DataFrame. Its rows are numbered from 1."""
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        if len(rows) > sheets.MOST_ROWS:
            raise sheets.too_large(name)
        header = [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in frame.columns]
        return cls(name, header, rows, list(range(1, len(rows) + 1)))

    def label(self, row: int) -> str:
        return letters(self.numbers[row]) if self.sideways else str(self.numbers[row])

    def place(self, row: int, column: int | None = None) -> str:
        along, across = ("column", "row") if self.sideways else ("row", "column")
        place = f"{along} {self.label(row)}"
        if column is None:
            return place
        place += f", {across} {self.header[column].strip()}"
        if not self.columns:
            return place
        x, y = self.columns[column], self.numbers[row]
        cell = f"{letters(y)}{x}" if self.sideways else f"{letters(x)}{y}"
        return f"{place} (cell {cell})"


def letters(number: int) -> str:
    return letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return _NUMBER.fullmatch(cell) is not None
    return cell is not None and not isinstance(cell, datetime.date)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date):
        return f"{cell:%Y-%m-%d}"
    return "" if cell is None else str(cell)


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if not is_blank(cell)]


def _score(cells: Sequence[Any], weigh: Weigh) -> float:
    """A label with a number beside it is a named value, and a row with numbers more likely data."""
    filled = _filled(cells)
    numbers = [_is_number(cell) and not is_date(cell) for cell in filled]
    pairs = zip(filled, [*numbers[1:], False], strict=False)
    weights = {_text(cell): weigh(cell) * (0.3 if named else 1) for cell, named in pairs}
    if any(numbers) and max(map(weigh, filled)) < 1:  # a lone letter there is an item's class
        weights = {text: x for text, x in weights.items() if len(text.strip()) > 1}
    return sum(weights.values()) * (0.7 if any(numbers) else 1)


def read_layout(grid: Grid, weigh: Weigh) -> Sheet:
    """The table in a grid. `weigh` says how much a cell looks like a header."""
    lines = grid.lines
    scores = [_score(row, weigh) for _, row in lines[:HEADER_WITHIN]]
    if turned := _sideways(grid, weigh, scores):
        sheet = _under_header(turned, weigh, [_score(row, weigh) for _, row in turned.lines[:3]])
        note = "The items run across the page, so the table was read sideways."
        return replace(sheet, sideways=True, named=[], notes=[*sheet.notes, note])
    if not any(scores):  # a pivot table has only dates above its figures
        scores = [float(sum(map(is_date, row)) > 2) for _, row in lines[:HEADER_WITHIN]]
    if not any(scores):
        cause = "no header row names a parameter" if lines else "the table is empty"
        fix = 'Head the columns demand, unit_cost and so on, or map each: --column "HEADER=demand"'
        raise InputError(cause, fix, grid.source)
    return _under_header(grid, weigh, scores)


def under_first_row(grid: Grid) -> Sheet | None:
    """The table under the first row that is about as full as any, if there is one."""
    counts = [len(_filled(row)) for _, row in grid.lines]
    full = (at for at, count in enumerate(counts[:-1]) if count > 1 and 3 * count > 2 * max(counts))
    if (at := next(full, None)) is None:
        return None
    return _rectangle(grid, list(map(_text, grid.lines[at][1])), grid.lines[at + 1 :])


def _sideways(grid: Grid, weigh: Weigh, scores: list[float]) -> Grid | None:
    """The grid turned, if the known names run down its first column and along no row."""
    head = [row for _, row in grid.lines[:HEADER_WITHIN]]
    first = min((next(i for i, x in enumerate(row) if not is_blank(x)) for row in head), default=0)
    # A set has no fixed order, and the rounding of a plain sum would follow it.
    down = math.fsum(map(weigh, {row[first] for row in head if len(row) > first}))
    along = max((sum(map(weigh, row[first + 1 :])) for row in head), default=0)
    # Months down the first column may as well be those of lines.
    names = sum(
        weigh(x) for x in {row[first] for row in head if len(row) > first} if weigh(x) > 0.2
    )
    if down < 2 or along >= max(1, min(2, names - 2)) or len(grid.lines) > sheets.MOST_COLUMNS:
        return None
    if _lists_items([row[first:] for row in head if _filled(row[first + 1 :])], weigh):
        return None
    # A title is no column of the turned table.
    kept = list(itertools.dropwhile(lambda line: not _filled(line[1][first + 1 :]), grid.lines))
    if not kept or kept[-1][0] > sheets.MOST_COLUMNS:
        return None
    rows = dict(kept)
    turned = itertools.zip_longest(*(rows.get(n, []) for n in range(1, kept[-1][0] + 1)))
    lines = [(n, list(row)) for n, row in enumerate(turned, 1) if _filled(row)]
    _join_units_to_names(lines)
    return replace(grid, lines=lines, spans={})


def _lists_items(rows: list[list[Any]], weigh: Weigh) -> bool:
    """Beside dates or quantities, A, B and C are items, though models have such parameters."""
    known = [row for row in rows[1:] if weigh(row[0])]
    dated = (row for row in (*rows[:1], *known) if any(map(is_date, _filled(row[1:]))))
    counted = (x for row in rows[:1] for x in row[1:] if "quantity" in plain_words(_text(x)))
    return all(len(_text(row[0]).strip()) < 3 for row in known) and (any(dated) or any(counted))


def _join_units_to_names(lines: list[Line]) -> None:
    for line in lines[1:]:
        label = _filled(line[1])[0]
        if re.fullmatch(r"units?|uom|einheit|unité", _text(label).strip(), re.IGNORECASE):
            for at, unit in enumerate(line[1]):
                if unit is not label and not is_blank(unit):
                    lines[0][1][at] = f"{_text(lines[0][1][at])} {unit}"
            lines.remove(line)
            break


def _header_row(lines: list[Line], scores: list[float]) -> int:
    """The first good row, unless it only names the one row of values under it."""
    good = [at for at, score in enumerate(scores) if 2 * score > max(scores)]
    for at, later in itertools.pairwise(good):
        (number, row), (later_number, later_row) = lines[at], lines[later]
        is_named = len(_filled(row)) <= 3 and later - at <= 6 and scores[later] > scores[at]
        is_apart = later - at <= 3 and later_number - number > 2 and row != later_row
        if not (is_named or (is_apart and scores[later] >= scores[at])):
            return at
    return good[-1]


def _header(grid: Grid, weigh: Weigh, scores: list[float]) -> tuple[list[str], int, int]:
    """The header, and the first and last of the lines that it takes."""
    best = _header_row(grid.lines, scores)
    for upper in (best, best - 1):
        if 0 <= upper < len(grid.lines) - 2:
            if joined := _joined(grid, upper, weigh, upper == best):
                return joined, upper, upper + 1
    return list(map(_text, grid.lines[best][1])), best, best


def _under_header(grid: Grid, weigh: Weigh, scores: list[float]) -> Sheet:
    lines = grid.lines
    header, first, last = _header(grid, weigh, scores)
    body = lines[last + 1 :]
    named = list(named_values(lines[:first], weigh))
    if beside := _named_beside(lines[last : last + HEADER_WITHIN], header, weigh):
        gap, values = beside
        named, header[gap:] = named + values, [""] * len(header[gap:])
        body = [line for line in body if not all(map(is_blank, line[1][:gap]))]
    while len(body) > 1 and len(header) > 2 and (below := _named_below(body[-1], weigh)):
        named += below
        body = body[:-1]
    if not body:
        fix = "Add a row for each item"
        raise InputError("there are no rows under the header", fix, grid.source)
    if len(body) > sheets.MOST_ROWS:
        raise sheets.too_large(grid.source)
    above = [row for _, row in lines[:first]]
    notes = list(grid.notes)
    if (lost := sum(sum(map(_is_number, row)) > 1 for row in above)) > len(named):
        where = f"The header is in row {lines[last][0]}"
        notes.append(f"{where}: {lost} rows of numbers above it were not read.")
    titles = [x for row in above for x in row if type(x) is str and not weigh(x)]
    return replace(_rectangle(grid, header, body), named=named, titles=titles, notes=notes)


def _rectangle(grid: Grid, header: list[str], body: list[Line]) -> Sheet:
    """Rows of one length, without the columns that are wholly blank."""
    rows, width = [row for _, row in body], len(header)
    longer = (at for at, row in enumerate(rows) if len(row) > width and _filled(row[width:]))
    overlong = set(longer if grid.delimiter else ())
    width = max(width, *map(len, rows))
    header += [""] * (width - len(header))
    for row in rows:
        row += [None] * (width - len(row))
    used = [c for c in range(width) if _filled([header[c]]) or _filled([r[c] for r in rows])]
    if len(used) < width:
        rows = [[row[c] for c in used] for row in rows]
    header, numbers = [header[c] for c in used], [number for number, _ in body]
    in_file = [c + 1 for c in used], grid.delimiter, grid.encoding, overlong
    return Sheet(grid.source, header, rows, numbers, *in_file)


def _joined(grid: Grid, at: int, weigh: Weigh, upper_is_best: bool) -> list[str] | None:
    """The header that this row and the next make, if the two say more than one of them does."""
    (number, upper), (below, lower) = grid.lines[at : at + 2]
    numbers = [x for x in (*upper, *lower) if _is_number(x) and measure_in(str(x)) is None]
    are_labels = all(re.fullmatch(r"20\d\d|\d+\+|\d+-\d+", str(x)) for x in numbers)
    is_for_excel = _text(upper[0]).startswith("sep=")  # its delimiter, and not September
    if below != number + 1 or not are_labels or is_for_excel:
        return None
    pairs = list(itertools.zip_longest(upper, lower))
    tops, bottoms = [_text(top) for top, _ in pairs], [_text(bottom) for _, bottom in pairs]
    tops = [_OF_A_PIVOT.sub("", top) for top in tops]
    if not any(map(str.strip, tops)):
        return None
    if any(_is_named_under(top, bottom, weigh) for top, bottom in zip(tops, bottoms, strict=True)):
        return None
    labelled = [column for column, top in enumerate(tops) if top.strip()]
    at_margin = not any(bottom.strip() for bottom in bottoms[: labelled[0]])
    if not upper_is_best and len(labelled) == 1 and at_margin:
        if not weigh(f"{tops[labelled[0]]} {bottoms[labelled[0]]}"):
            return None  # a title
    return _join_rows(tops, bottoms, grid.spans.get(number, []), weigh, upper_is_best)


def _is_named_under(top: str, bottom: str, weigh: Weigh) -> bool:
    """Whether a name stands under a header that takes no unit, as Acme does under Supplier."""
    is_key = weigh(top) >= 1 and not weigh(f"{top} days") and top != bottom
    is_name = bool(re.search(r"\w", bottom)) and bottom.strip("( )").lower() not in ("text", "n/a")
    return is_key and is_name and not (weigh(bottom) >= 1 or weigh(f"{top} {bottom}"))


def _join_rows(
    tops: list[str], bottoms: list[str], spans: list[range], weigh: Weigh, upper_is_best: bool
) -> list[str] | None:
    spread = set()
    for span in spans:
        for column in span[1 : max(len(tops) - span[0], 0)]:
            tops[column] = tops[span[0]]
            spread |= {column, span[0]}
    header, gained = [], False
    for column, bottom in enumerate(map(str.strip, bottoms)):
        # A CSV file has lost the merging, but "Annual" beside "Demand, Monthly" needs its noun.
        if column and bottom and not tops[column].strip() and bottoms[column - 1].strip():
            if weigh(bottom) < 1 and (weigh(bottom) or weigh(f"{tops[column - 1]} {bottom}")):
                tops[column] = tops[column - 1]
        top = tops[column].strip()
        if top and bottom and top != bottom:
            text, gain = _one_over_another(top, bottom, weigh, column in spread)
        else:
            text, gain = top or bottom, weigh(bottom if upper_is_best else top) >= 1
        header.append(text)
        gained |= gain
    return header if gained else None


def _one_over_another(top: str, bottom: str, weigh: Weigh, is_merged: bool) -> tuple[str, bool]:
    """The header, and whether it needs both. "Purchasing" over "Unit cost" only groups columns."""
    both = f"{top} {bottom}"
    said, unknown = vocabulary().measure(header_words(top))
    is_unit = any((said.period, said.share, said.scale, said.lot)) and (is_merged or not unknown)
    is_part = 0 < weigh(bottom) < 0.4 and not weigh(top)  # "Revenue" over the months
    qualifies = bool(weigh(bottom)) and (is_unit or is_part or top.lower() in vocabulary().totals)
    if weigh(bottom) and not (weigh(both) or qualifies):
        return bottom, False
    has_unit = weigh(top) and measure_in(bottom) not in (None, UNSAID)
    # Under a header, a lone letter is an item's class.
    is_letter = len(bottom) == 1 and bottom.isalpha()
    return both, qualifies or bool((weigh(both) or has_unit) and not is_letter)


def named_values(lines: Sequence[Line], weigh: Weigh) -> Iterator[Named]:
    """`Order cost | 50`, `Order cost: 50`, and a row of labels over a row of values."""
    for (number, row), (_, below) in itertools.pairwise([*lines, (0, [])]):
        filled = [(column, cell) for column, cell in enumerate(row) if not is_blank(cell)]
        for at, (column, cell) in enumerate(filled):
            place = f"cell {letters(column + 1)}{number}"
            beside = [x for _, x in filled[at + 1 : at + 3]]
            under = below[column] if column < len(below) else None
            if weigh(cell) >= 1 and beside and weigh(beside[0]) < 1:
                is_unit = len(beside) > 1 and type(beside[1]) is str and measure_in(beside[1])
                yield Named(f"{cell} {beside[1]}" if is_unit else cell, beside[0], place)
            elif weigh(cell) >= 1 and not is_blank(under) and weigh(under) < 1:
                yield Named(cell, under, place)
            elif type(cell) is str and (pair := re.fullmatch(r"([^:=]+)[:=](.*\w.*)", cell)):
                if weigh(pair[1]) >= 1:
                    yield Named(pair[1].strip(), pair[2].strip(), place)


def _named_beside(
    lines: list[Line], header: list[str], weigh: Weigh
) -> tuple[int, list[Named]] | None:
    """The blank column that ends the table, and the named values to the right of it."""
    start = next(column for column, text in enumerate(header) if text.strip())
    for gap in range(start + 1, len(header) + 1):
        column = [cell for _, row in lines for cell in row[gap : gap + 1]]
        if not "".join(header[gap : gap + 1]).strip() and not _filled(column):
            right = [(number, [None] * gap + row[gap:]) for number, row in lines]
            # Columns of the table have their labels in the header only.
            below = [x for line in right[1:] for x in named_values([line], weigh)]
            if any(_is_number(x.cell) for x in below) and sum(map(weigh, header[gap:])) <= 1:
                return gap, [*named_values(right[:1], weigh), *below]
    return None


def _named_below(line: Line, weigh: Weigh) -> list[Named]:
    filled = _filled(line[1])
    is_pair = len(filled) == 2 and weigh(filled[0]) >= 1 and _is_number(filled[1])
    return list(named_values([line], weigh)) if is_pair and len(header_words(filled[0])) > 1 else []
