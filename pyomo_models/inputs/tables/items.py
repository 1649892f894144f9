"""A table's rows once they are read: each valid, faulty or skipped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.tables.dated.record import Tracks
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.units.parse import Notation
from pyomo_models.inputs.terms import Terms


class Offer(NamedTuple):
    """One way to buy an item. `row` shows it if it is the best; `entries` are for `Items.take`."""

    row: int
    supplier: str
    item: Item
    entries: Sequence[Any]


@dataclass
class Items:
    """A table's rows. Each is valid, faulty or skipped, and is known by its position in `sheet`.

    Attributes:
        sheet: The cells, as they were typed.
        reading: How they were understood.
        valid: The model's name and its flat values, with times in years.
        faults: What is wrong, and how to mend it.
        skipped: Why the row is no item.
        remarks: The warnings on a row.
        extras: For each of `EXTRAS` that is given, its values.
        ids: Those of the rows that have one. So are `descriptions`, `suppliers` and `terms`.
        notation: The table's decimal mark.
        found: By name, the values that `sheet` does not show as they are used.
        purchase_units: The name of a row's unit, and how many units of stock it holds.
        currencies: That in which a row is bought, and its rate, if its prices were converted.
        offers: For each item with several sources, those that can be used.
        tracks: For a dated plan, each row's history, forecast and open orders.
        own_demands: The rows that have a history, but take their demand from elsewhere.
    """

    sheet: Sheet
    reading: TableReading
    valid: dict[int, Item] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    skipped: dict[int, str] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)
    extras: dict[str, dict[int, float]] = field(default_factory=dict)
    ids: dict[int, str] = field(default_factory=dict)
    descriptions: dict[int, str] = field(default_factory=dict)
    suppliers: dict[int, str] = field(default_factory=dict)
    terms: dict[int, Terms] = field(default_factory=dict)
    notation: Notation = field(default=Notation("point", True))
    found: dict[str, dict[int, Any]] = field(default_factory=dict)
    purchase_units: dict[int, tuple[str, float]] = field(default_factory=dict)
    currencies: dict[int, tuple[str, float]] = field(default_factory=dict)
    offers: list[list[Offer]] = field(default_factory=list)
    tracks: Tracks = field(default_factory=dict)
    own_demands: set[int] = field(default_factory=set)

    def offer(self, row: int, shown_in: int) -> Offer:
        """All that is known of a valid row, to be put into the row `shown_in`."""
        entries = [each.get(row) for each in self._by_row()]
        return Offer(shown_in, self.suppliers.get(row, ""), self.valid[row], entries)

    def take(self, offer: Offer) -> None:
        """Make it what its row says."""
        self.forget(offer.row)
        for each, entry in zip(self._by_row(), offer.entries, strict=True):
            if entry is not None:
                each[offer.row] = entry

    def revalue(self, name: str, levels: Mapping[int, float]) -> None:
        """Give a parameter these values, by row, also in the rows' offers."""

        def revalued(row: int, item: Item) -> Item:
            return (item[0], {**item[1], name: levels[row]}) if row in levels else item

        self.valid.update({row: revalued(row, item) for row, item in self.valid.items()})
        for offers in self.offers:
            for at, offer in enumerate(offers):
                item = revalued(offer.row, offer.item)
                offers[at] = offer._replace(item=item, entries=[item, *offer.entries[1:]])

    def forget(self, row: int) -> None:
        for each in self._by_row():
            each.pop(row, None)

    def _by_row(self) -> list[dict[int, Any]]:
        states = self.valid, self.faults, self.skipped, self.remarks
        texts = self.ids, self.descriptions, self.suppliers, self.terms
        named = *self.extras.values(), *self.found.values(), *self.tracks.values()
        return [*states, *texts, self.purchase_units, self.currencies, *named]

    def remark(self, row: int, kind: str, text: str) -> None:
        """A warning, both beside the row and counted by its kind."""
        self.remarks[row] = f"{self.remarks[row]} {text}" if row in self.remarks else text
        self.reading.warn(kind, text, [row])

    def skip(self, row: int, kind: str, why: str) -> None:
        """Pass over a row, with a warning that is counted by its kind."""
        self.skipped[row] = why
        self.reading.warn(kind, why, [row])
