"""Which rows of a further table belong to which items."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from pyomo_models.inputs.tables.keys import Keys, key_of
from pyomo_models.inputs.tables.reading import Join
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.stages import Headers


class Entry(NamedTuple):
    """A row of a further table, or some lines of it. `place` is the number of the first."""

    id: str
    location: str
    place: str
    lines: int = 1


class Partners(NamedTuple):
    """By an item's row, its entries.

    Attributes:
        unplaced: The rows of items at several locations, among which amounts cannot be shared.
    """

    entries: dict[int, list[int]]
    unplaced: set[int]


class ItemIndex:
    """The items' `rows`, by each column that names them."""

    def __init__(self, headers: Headers, rows: Sequence[int]) -> None:
        self.headers, self.rows = headers, rows
        self.columns = headers.naming_columns
        self._keys: dict[int, Keys] = {}

    def texts(self, column: int) -> list[str]:
        cells = self.headers.sheet.rows
        return [text_of(cells[row][column]) for row in self.rows]

    def keys(self, column: int) -> Keys:
        if column not in self._keys:
            self._keys[column] = Keys(self.texts(column))
        return self._keys[column]

    @cached_property
    def _locations(self) -> list[str]:
        return list(map(key_of, self.headers.texts("location", self.rows)))

    def best_pair(self, candidates: Mapping[int, Sequence[str]]) -> tuple[int, int, int]:
        """The further table's column, the items' column, and how many ids the two share.

        The headers' likeliest pair holds, unless another shares more than twice as many.
        """
        best = next(iter(candidates)), self.columns[0], 0
        for at, texts in candidates.items():
            for column in self.columns:
                shared = len(self.keys(column).match(texts))
                if shared > 2 * best[2]:
                    best = at, column, shared
                if 2 * best[2] >= len(set(texts)) > 0 and best[0] == at:
                    return best
        return best

    def partners(self, column: int, entries: Sequence[Entry], *, are_amounts: bool) -> Partners:
        """Amounts, such as stock or sales, go to one location only."""
        matched = self.keys(column).match(each.id for each in entries)
        by_id: dict[str, list[int]] = defaultdict(list)
        for at, each in enumerate(entries):
            if each.id in matched:
                by_id[matched[each.id]].append(at)
        ids, where = self.texts(column), [key_of(each.location) for each in entries]
        # The items' "Location" may be a shelf, and the other table's a shop.
        is_located = not set(self._locations).isdisjoint(set(where) - {""})
        places: dict[str, set[str]] = defaultdict(set)
        for name, location in zip(ids, self._locations, strict=True):
            places[name].add(location)
        found = Partners({}, set())
        for row, name, location in zip(self.rows, ids, self._locations, strict=True):
            own, is_shared = by_id.get(name, []), are_amounts and len(places[name] - {""}) > 1
            if own and is_located and location:
                own = [at for at in own if where[at] == location or not (where[at] or is_shared)]
            elif own and is_shared:
                found.unplaced.add(row)
            if own:
                found.entries[row] = own
        return found

    def report(
        self, table: str, role: str, key: str, column: int, entries: Sequence[Entry], to: Partners
    ) -> None:
        """Say what was joined, and warn of the rows that belong to no item."""
        sheet, reading = self.headers.sheet, self.headers.reading
        used = {at for own in to.entries.values() for at in own}
        lost = [each for at, each in enumerate(entries) if at not in used]
        named = [row for row, name in zip(self.rows, self.texts(column), strict=True) if name]
        rows, unmatched = (sum(each.lines for each in some) for some in (entries, lost))
        counts = rows, unmatched, len(named), sum(row not in to.entries for row in named)
        reading.join(Join(table, role, key.strip(), sheet.header[column].strip(), *counts))
        if first := next((each for each in lost if each.id), None):
            alike, name = self.keys(column).like(first.id), repr(first.id)
            if self.keys(column).match([first.id]) and first.location:
                name, alike = f"{name} at {first.location!r}", []
            why = f"might be {' or '.join(map(repr, alike[:3]))}" if alike else ""
            more = f", nor are {unmatched - 1:,} more rows" if unmatched > 1 else ""
            text = f"{table}, {first.place}: {name} is not among the items{more}."
            reading.warn("rows that match no item", f"{text} It {why}." if why else text)
