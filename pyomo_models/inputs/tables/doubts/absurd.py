"""Values that are absurd beside the rest of their row: their column may mean something else."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.joins import Joined
from pyomo_models.inputs.tables.reading import IGNORE, Choice, Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.tables.vocabulary import plain_words
from pyomo_models.inputs.units import fits, in_words
from pyomo_models.inputs.values import shown
from pyomo_models.roles import FIXED_COSTS

Figures = Sequence[float]
"""One for each row: 0 where there is none, and NaN where a cell was not read."""
OTHER_COSTS, LONE_PRICE = "the order's other costs", "the price of one unit"
UNIT_COST, PRICE = "the unit cost", "the selling price"
DEMAND, PURCHASES, YEAR = "a year's demand", "a year's purchases", "a year"
_STANDS_OUT = 20
"""Times the median of its column."""


class Rule(NamedTuple):
    """A value is absurd if it is under `least` times its yardstick, or over `most` times.

    Attributes:
        role: Whose value it is.
        yardstick: What it is compared with.
        slow_movers: A few rows may break it rightly, as those of a catalogue's tail do. They count
            only if they also stand out in their column.
        warned_later: `plausibility` warns of such a value, so a second warning would be noise.
    """

    role: str
    yardstick: str
    least: float = 0
    most: float = math.inf
    slow_movers: bool = False
    warned_later: bool = False


RULES = (
    Rule("freight", OTHER_COSTS, least=1 / 20, most=20),
    Rule("freight", LONE_PRICE, least=1),
    Rule("freight", PURCHASES, most=10, slow_movers=True),
    Rule("order_cost", PURCHASES, most=10, slow_movers=True),
    Rule("unit_freight", UNIT_COST, most=5),
    Rule("holding_cost", UNIT_COST, most=3, warned_later=True),
    Rule("unit_cost", PRICE, most=20, slow_movers=True, warned_later=True),
    Rule("min_order", DEMAND, most=20, slow_movers=True, warned_later=True),
    Rule("order_multiple", DEMAND, most=20, slow_movers=True, warned_later=True),
    Rule("safety_stock", DEMAND, most=20, slow_movers=True),
    Rule("max_order", DEMAND, least=1 / 5000, slow_movers=True),
    Rule("lead_time", YEAR, most=5, warned_later=True),
)
_READINGS: dict[str, tuple[str, dict[str, str]]] = {
    "freight": ("freight on each order", {"unit_freight": "freight on each unit"}),
    "order_cost": ("the cost of one order", {}),
    "unit_freight": ("freight on each unit", {"freight": "freight on each order"}),
    "holding_cost": ("money for one unit", {"holding_rate:%": "a percentage of the price"}),
    "unit_cost": (
        "the price as it was read",
        {"unit_cost:per 100": "the price of 100", "unit_cost:per 1000": "the price of 1000"},
    ),
    "min_order": ("a number of units", {"min_order_value": "an order's value"}),
}
"""For a role, what it was read as; and what else such a column may be."""


class _Rows:
    """The items' numbers by role, with the defaults in the blank cells."""

    def __init__(self, joined: Joined, defaults: Defaults) -> None:
        self.table, self.defaults, self.count = joined.table, defaults, len(joined.table.rows)
        rows = enumerate(self.table.rows) if joined.tier_rows else ()
        self._tiers = [at for at, row in rows if row in joined.tier_rows]
        self._known: dict[str, Figures] = {}

    def own(self, name: str, blank: float = 0.0) -> list[float]:
        if not (values := self.table.values.get(name)):
            return [blank] * self.count
        figures = [x if type(x) is float else blank for x in values.levels]
        for at in (*values.off, *self._tiers):
            figures[at] = 0.0
        for at in values.faults:
            figures[at] = math.nan
        return figures

    def total(self, names: Sequence[str]) -> Figures:
        given = [x for x in names if x in self.table.values or x in self.defaults.values]
        for name in given:
            if name not in self._known:
                default = self.defaults.values.get(name)
                self._known[name] = self.own(name, default if type(default) is float else 0.0)
        parts = [self._known[name] for name in given] or [[0.0] * self.count]
        return parts[0] if len(parts) == 1 else list(map(sum, zip(*parts, strict=True)))

    def of(self, role: str) -> Figures:
        return self.total([self.table.roles[role]])

    def yardstick(self, kind: str, name: str) -> Figures:
        if kind in (OTHER_COSTS, LONE_PRICE):
            others = self.total([x for x in self.table.roles.names(*FIXED_COSTS) if x != name])
            if kind == OTHER_COSTS:
                return others
            return [0.0 if x else y for x, y in zip(others, self.of("unit_cost"), strict=True)]
        if kind in (DEMAND, PURCHASES):
            demand = self.of("demand")
            if any(self.of("price_elasticity")):  # then it is the demand at a price of 1
                return [0.0] * self.count
            if kind == DEMAND:
                return demand
            return [x * y for x, y in zip(demand, self.of("unit_cost"), strict=True)]
        if kind == YEAR:
            return [1.0] * self.count
        return self.of({UNIT_COST: "unit_cost", PRICE: "price"}[kind])


class _Breach(NamedTuple):
    rule: Rule
    value: float
    yardstick: float


def doubt_values(joined: Joined, defaults: Defaults) -> None:
    """Ask about the cells that break a rule; under a parameter's own name, only warn of them."""
    table, rows = joined.table, _Rows(joined, defaults)
    found = []
    for role in dict.fromkeys(rule.role for rule in RULES):
        for name in filter(table.values.__contains__, table.roles.names(role)):
            source = next((x for x in (table, *joined.sides) if name in x.origin), None)
            if source and not source.origin[name].meaning.mapped:
                own = rows.own(name) if name in defaults.values else rows.total([name])
                found.append((name, source, own, _breaches(role, name, own, rows)))
    # Only now, since a question takes away a value that another rule compares with.
    for name, source, own, breaches in found:
        column = source.origin[name]
        if breaches:
            _doubt(table, name, source, own, breaches)
        elif column.role == "freight" and source is table and any(x > 0 for x in own):
            _say_freight(column, rows)


def _breaches(role: str, name: str, own: Figures, rows: _Rows) -> dict[int, _Breach]:
    """By row, the first rule that it breaks."""
    found: dict[int, _Breach] = {}
    for rule in (x for x in RULES if x.role == role):
        sticks, least, most = rows.yardstick(rule.yardstick, name), rule.least, rule.most
        if _is_clear(rule, own, sticks):
            continue
        pairs = enumerate(zip(own, sticks, strict=True))
        odd = [at for at, (x, y) in pairs if x > 0 < y and (x > most * y or x < least * y)]
        if odd and rule.slow_movers:
            filled = sorted(x for x in own if x > 0)
            if 2 * len(odd) < sum(x > 0 for x in sticks):
                usual = filled[len(filled) // 2]
                low, high = (usual / _STANDS_OUT, math.inf) if least else (0, usual * _STANDS_OUT)
                odd = [at for at in odd if not low <= own[at] <= high]
        found = {at: _Breach(rule, own[at], sticks[at]) for at in odd} | found
    return dict(sorted(found.items()))


def _is_clear(rule: Rule, own: Figures, sticks: Figures) -> bool:
    """Most long columns are cleared by their extremes. A NaN among those clears nothing."""
    if not (any(own) and any(sticks)):
        return True
    if rule.least and not min(filter(None, own)) >= rule.least * max(sticks):
        return False
    return rule.most == math.inf or max(own) <= rule.most * min(filter(None, sticks))


def _is_own_name(column: Column, name: str) -> bool:
    """As we spell it. "Freight" and "Holding cost" are anybody's words for several things."""
    header = column.header.strip().removesuffix("_input")
    return header == name or (header.lower() if "_" in header else header) in (name, column.role)


def _says_per_order(column: Column) -> bool:
    return column.measure.per == "order" or "order" in plain_words(column.header)


def _doubt(
    table: TableValues, name: str, source: TableValues, own: Figures, breaches: dict[int, _Breach]
) -> None:
    column, sheet = source.origin[name], table.headers.sheet
    first, breach = next(iter(breaches.items()))
    choices = list(_choices(name, source, breach))
    subject = column.quoted + ("" if source is table else f" of {source.headers.sheet.source}")
    flags = ", or ".join(f"{x} for {x.label}" for x in choices)

    def cause(at: int) -> str:
        return f"{subject} is {_compared(table, name, breaches[at])}"

    # That freight is small is no reason to doubt a header that says "per order".
    is_small = all(x.value < x.yardstick for x in breaches.values())
    if _is_own_name(column, name) or (
        column.role == "freight" and is_small and _says_per_order(column)
    ):
        if not breach.rule.warned_later:
            rows = [table.rows[at] for at in breaches]
            table.reading.warn(f"an absurd {name}", f"{cause(first)}. Pass {flags}.", rows)
        return
    # A lead time changes no order, so its question is shown as a warning, with only the cause.
    remedy = f". Pass {flags}" if column.role == "lead_time" else ""
    values, filled = table.values[name], [at for at, x in enumerate(own) if x > 0]
    if 2 * len(breaches) >= len(filled) > len(breaches) and not remedy:
        count = f"the column is that odd in {len(breaches):,} of its {len(filled):,} rows"
        text = f"in {sheet.place(table.rows[first])}, {cause(first)}, and {count}"
        question = Cell(fault=Unsettled(text + remedy, choices))
        for at in filled:
            values[at] = question
    else:
        for at in breaches:
            values[at] = Cell(fault=Unsettled(cause(at) + remedy, choices))


def _compared(table: TableValues, name: str, breach: _Breach) -> str:
    rule, value, yardstick = breach
    said = shown(table.headers.schema.known[name], value)
    if rule.yardstick == LONE_PRICE:
        return f"{said}: the order's only cost, and below {LONE_PRICE} ({_figure(yardstick)})"
    if rule.yardstick == YEAR:
        return f"{said}, which is over {rule.most:g} years"
    ratio = value / yardstick
    times = f"{_rounded(ratio)} times" if ratio > 1 else f"1/{_rounded(1 / ratio)} of"
    return f"{said}, which is {times} {rule.yardstick} ({_figure(yardstick)})"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _rounded(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"


def _choices(name: str, source: TableValues, breach: _Breach) -> Iterator[Choice]:
    """As it was read; as each other thing that its cells could be; and not at all."""
    column, schema = source.origin[name], source.headers.schema
    parameter = schema.known[name]
    as_read, others = _READINGS.get(parameter.role, ("the values as they were read", {}))
    # Under a parameter's name a bare time would be in years.
    unit = f":{in_words(parameter, column.measure)}" if parameter.is_time else ""
    yield column.choice(name + unit, as_read)
    stated = {*column.stated, column.measure._replace(per=None, period=None, time=None)}
    for target, label in others.items():
        role, colon, unit = target.partition(":")
        if role in schema.roles and all(fits(schema[role], x) for x in stated):
            if unit != "%" or breach.value <= 100:
                yield column.choice(f"{schema.roles[role]}{colon}{unit}", label)
    if not parameter.required or len(source.headers.giving(parameter.role)) > 1:
        is_cost = parameter.role in (*FIXED_COSTS, "holding_cost", "unit_freight")
        yield column.choice(IGNORE, "a total, which is left out" if is_cost else "leaving it out")


def _say_freight(column: Column, rows: _Rows) -> None:
    """Freight that is not absurd may still be for a unit."""
    table, each = rows.table, rows.table.roles["unit_freight"]
    is_clear = _is_own_name(column, column.name) or _says_per_order(column)
    if each and not (is_clear or each in table.values or any(rows.of("free_freight_from"))):
        text = f"{column.quoted} was read as freight on each order. If it is for one unit, pass"
        table.reading.warn("an assumed unit", f"{text} {column.choice(each)}.")
