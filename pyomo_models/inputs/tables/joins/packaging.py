"""An item is stocked in one unit, and may be bought in another: by the pack, or by the tonne."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.joins.details import joined_texts
from pyomo_models.inputs.tables.joins.side import OFFERS, SideTable
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.inputs.tables.reading import Choice, Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.tables.values.goods import METRIC, goods_said, in_other_goods, sources_of
from pyomo_models.inputs.tables.vocabulary import plain_words
from pyomo_models.inputs.units import PACK, PIECE, read_measure, words_of

_AS_BOUGHT = (
    *("unit_cost", "price_breaks", "incremental_breaks", "from_quantity", "tier_price"),
    *("min_order", "max_order", "order_multiple", "credit_min_order", "unit_freight"),
)
_AS_COUNTED = ("on_hand", "on_order")


@lru_cache(maxsize=1024)
def _amount(unit: str) -> tuple[float, str]:
    """What a unit's name says: 12 pieces for `Box of 12`, and 25 kg for `25kg bag`."""
    unit = re.sub(r"(?<=\d),(?=\d\d?\b)", ".", unit).replace("(s)", "")
    numbers = list(map(float, re.findall(r"\d+(?:\.\d+)?", unit)))
    words = [word for word in words_of(unit) if word.isalpha() and word not in ("x", "of", "de")]
    said = [read_measure([word])[0] for word in words]
    count = math.prod([*numbers, *(float(each.lot or each.scale or 1) for each in said)])
    goods = [each.goods for each in said if each.goods]
    if metric := next((each for each in goods if each in METRIC), None):
        return count, metric
    if count != 1 or (said and not any(read_measure([word])[1] for word in words) and not goods):
        return count, PIECE
    return 1, goods[0] if goods else key_of(unit).removesuffix("s")


class Packaging(NamedTuple):
    """One item's units.

    Attributes:
        stock: The unit that its demand and its stock count; "" if none is named.
        purchase: The same for its orders.
        factor: How many of the first make one of the second, if a column says so.
        pack: Its pack size, if a column gives that.
        written: What the user says that units are (--cell).
    """

    stock: str = ""
    purchase: str = ""
    factor: float | None = None
    pack: float | None = None
    written: Mapping[str, str] = {}

    def size_of(self, unit: str) -> float:
        """How many units of stock this is. Raises `Unsettled` if nothing says so."""
        if not unit or key_of(unit) == key_of(self.stock):
            return 1
        by_name = self._by_name(unit)
        if unit in self.written and by_name:
            return by_name
        if self.factor and self.purchase and _amount(unit) == _amount(self.purchase):
            return self._checked(self.factor, by_name if self.stock else None)
        if by_name or not self.stock:  # then all that is said of the item may count this unit
            return by_name or 1
        if _amount(unit)[1] == PACK != _amount(self.stock)[1] and self.pack:
            return self.pack
        choice = Choice(f"one {unit} is N {self.stock}", "--cell", f"{unit}=N units")
        cause = f"nothing says how many {self.stock!r} make one {unit!r}"
        raise Unsettled(f"{cause}, as a column Conversion factor would", [choice])

    def _by_name(self, unit: str) -> float | None:
        count, goods = _amount(self.written.get(unit, unit))
        own, own_goods = _amount(self.stock) if self.stock else (1, PIECE)
        if unit in self.written and goods == PIECE:
            return count
        if goods in METRIC and own_goods in METRIC and METRIC[goods][0] == METRIC[own_goods][0]:
            return count * METRIC[goods][1] / (own * METRIC[own_goods][1])
        # A box and a case are both packs, and need not be alike.
        is_same = goods == own_goods and (goods != PACK or key_of(unit)[0] == key_of(self.stock)[0])
        return count / own if is_same else None

    def _checked(self, factor: float, by_name: float | None) -> float:
        """A factor may be the wrong way round."""
        is_pack = _amount(self.purchase)[1] in (PACK, "pallet") and _amount(self.stock)[1] == PIECE
        other = by_name or (1 / factor if factor < 1 and is_pack else factor)
        if math.isclose(
            factor, other, rel_tol=0.11 if _amount(self.purchase)[1] == "tonne" else 0.01
        ):
            return factor
        unit = self.purchase
        choices = [
            Choice(f"one {unit} is {x:g} {self.stock}", "--cell", f"{unit}={x:g} units")
            for x in (other, factor)
        ]
        raise Unsettled(
            f"the conversion factor of {unit!r} to {self.stock!r} is {factor:g}, and not {other:g}",
            choices,
        )

    @property
    def bought(self) -> float:
        """The size of the purchase unit."""
        is_named = self.purchase and key_of(self.purchase) != key_of(self.stock)
        return self.size_of(self.purchase) if is_named else self.factor or 1

    @property
    def is_counted(self) -> bool:
        """Whether only whole purchase units can be ordered, unlike tonnes."""
        count, goods = _amount(self.purchase)
        return bool(self.purchase) and (goods not in METRIC or count != 1)


def read_packaging(table: TableValues, sides: Sequence[SideTable]) -> list[Packaging]:
    """Put all sizes and prices into units of stock. Returns each item's units."""
    details = [side for side in sides if side.side.role in ("details", "stock")]
    tables = (table, *(side.table for side in sides))
    if all(
        x.headers.roles.isdisjoint(("stock_unit", "purchase_unit", "unit_factor")) for x in tables
    ):
        return [Packaging(written=table.headers.options.cells)] * len(table.rows)
    stock, purchase = (joined_texts(table, details, x) for x in ("stock_unit", "purchase_unit"))
    stock = [
        unit or said or "" for unit, said in zip(stock, goods_said(table, "demand"), strict=True)
    ]
    factors, packs = (_numbers(table, details, role) for role in ("unit_factor", "order_multiple"))
    written = table.headers.options.cells
    items = [Packaging(*x, written) for x in zip(stock, purchase, factors, packs, strict=True)]
    _convert(table, dict(enumerate(items)), _AS_BOUGHT)
    for side in sides:
        if side.side.role != "suppliers":
            items = _convert_side(side, items)
    for each in tables:
        each.use_texts("stock_unit", "purchase_unit")
    return items


def _numbers(table: TableValues, sides: Sequence[SideTable], role: str) -> list[float | None]:
    own = table.of(role)
    found: list[float | None] = [None] * len(table.rows)
    if own:
        found = [cell.number for cell in own]
    for side in sides:
        if values := side.table.of(role):
            for at, rows in enumerate(side.matched):
                found[at] = found[at] or next(filter(None, (values[x].number for x in rows)), None)
    return found


def _convert_side(side: SideTable, items: list[Packaging]) -> list[Packaging]:
    """A source's own unit becomes the item's purchase unit."""
    headers, is_offer = side.table.headers, side.side.role in OFFERS
    counted, bought = (headers.texts(x, side.table.rows) for x in ("stock_unit", "purchase_unit"))
    factors, packs = (_numbers(side.table, (), x) for x in ("unit_factor", "order_multiple"))
    as_bought, as_counted, items = {}, {}, [*items]
    for at, rows in enumerate(side.matched):
        item = items[at]
        for row in rows:
            own = item._replace(stock=item.stock or (counted[row] if bought[row] else ""))
            if is_offer and ((unit := bought[row] or counted[row]) or factors[row]):
                kept = item.factor if key_of(unit) == key_of(item.purchase) else None
                own = own._replace(purchase=unit or item.purchase, factor=factors[row] or kept)
                items[at] = own = own._replace(pack=packs[row] or item.pack)
            as_bought[row] = own
            if counted[row] and key_of(counted[row]) != key_of(item.purchase):
                own = own._replace(factor=None)
            as_counted[row] = own._replace(
                purchase=counted[row], factor=own.factor if counted[row] else None
            )
    _convert(side.table, as_bought, _AS_BOUGHT)
    _convert(side.table, as_counted, _AS_COUNTED)
    return items


def _convert(table: TableValues, units: Mapping[int, Packaging], roles: Sequence[str]) -> None:
    sizes: dict[int, float | InputError] = {}
    for row, each in units.items():
        try:
            sizes[row] = each.bought
        except Unsettled as question:
            sizes[row] = question
    if roles is _AS_BOUGHT and (factors := table.of("unit_factor")):
        sizes |= factors.faults
    if not (sizes := {row: size for row, size in sizes.items() if size != 1}):
        return
    for column, values in sources_of(table).values():
        if column.role not in roles or not _is_in_purchase_unit(column, table, sizes):
            continue
        said = goods_said(table, column.role) if column.stated else ()
        for row, size in sizes.items():
            if values.levels[row] is None or (said and said[row]):
                continue
            if isinstance(size, InputError):
                values[row] = Cell(fault=size) if column.role != "order_multiple" else values[row]
            elif not (column.role == "order_multiple" and (values[row].number or 0) % size == 0):
                values.levels[row] = in_other_goods(values.levels[row], column.parameter, size)
                flag = column.choice(f"{column.name}:units")
                text = f"{column.quoted} was read in each row's purchase unit. If not, pass {flag}."
                if roles is _AS_BOUGHT:
                    table.assumptions[text] = column.position


def _is_in_purchase_unit(
    column: Column, table: TableValues, sizes: Mapping[int, float | InputError]
) -> bool:
    if column.measure.goods or column.measure.lot or "unit" in column.meaning.settled:
        return False
    if column.measure.per == "goods" and table.headers.roles.isdisjoint(
        ("purchase_unit", "stock_unit")
    ):
        return False  # "Price per unit", in a table that names no other
    if column.role == "order_multiple":
        return "pack" not in plain_words(column.header)
    if column.role != "unit_cost" or "demand" not in table.roles:  # a supplier's own list
        return True
    if (
        column.meaning.weak
        and not column.meaning.mapped
        and "price" not in plain_words(column.header)
    ):
        return False  # a standard cost values the stock
    # A pack that cost less than one of its units sells for would be a gift.
    costs, prices = table.values[column.name], table.of("price")
    pairs = [(costs[row].number, prices[row].number) for row in sizes] if prices else []
    below = [cost <= price for cost, price in pairs if cost and price]
    return 2 * sum(below) <= len(below)


def order_in_purchase_units(
    table: TableValues, items: Sequence[Packaging]
) -> dict[int, tuple[str, float]]:
    """Make each order whole packs. Returns the unit and its size, by the sheet's row."""
    found, name = {}, table.roles["order_multiple"]
    table.values.pop("unit_factor", None)
    for at, each in enumerate(items):
        if not (each.purchase or each.factor):
            continue
        try:
            size = each.bought
        except Unsettled as question:
            table.provide(name or table.roles["unit_cost"])[at] = Cell(fault=question)
            continue
        if size != 1:
            found[table.rows[at]] = each.purchase, size
        if name and size > 1 and (each.is_counted or not each.purchase):
            packs = table.provide(name)
            if not packs[at].fault and (packs[at].number or 1) % size:
                packs[at] = Cell(_common_multiple(packs[at].number, size))
    return found


def _common_multiple(pack: float | None, size: float) -> float:
    if not pack or not (pack.is_integer() and float(size).is_integer()):
        return float(size * math.ceil((pack or size) / size))
    return float(math.lcm(int(pack), int(size)))
