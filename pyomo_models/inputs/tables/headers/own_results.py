"""Columns that a sheet works out from its EOQ, under the headers of the inputs."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.reading import column_choice
from pyomo_models.inputs.tables.sheets import rough_values
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.vocabulary import plain_words, says

_ORDERING, _HOLDING = ("order_cost", "setup_cost"), ("holding_cost",)
_Figures = Sequence[float]
"""A column's first numbers, with 0 where a row has none."""


def drop_yearly_costs(headers: Headers) -> None:
    """A sheet that works out its own EOQ has a year's costs under the headers of the inputs."""
    meanings, texts = headers.meanings, headers.sheet.header
    suspects = [at for role in (*_ORDERING, *_HOLDING) for at in headers.giving(role)]
    suspects = [at for at in suspects if not meanings[at].mapped and _may_be_yearly(headers, at)]
    found: dict[int, str] = {}
    for mark in (0, 1) if suspects else ():  # the decimal mark is not known yet
        sums = _OwnSums(headers, mark)
        found = {at: why for at in suspects if (why := sums.why_yearly(at))} | found
    if not found:
        return
    names = " and ".join(repr(texts[at].strip()) for at in sorted(found))
    flags = (column_choice(texts[at], meanings[at].parameters[0].name) for at in sorted(found))
    headers.reading.warn(
        "the sheet's own results",
        f"Left out as a year's total: {names}, since {found[min(found)]}. "
        f"For the cost of one order or of one unit, pass {' and '.join(map(str, flags))}.",
    )
    for at in found:
        del meanings[at]
        headers.left[at] = "a year's total"


def _may_be_yearly(headers: Headers, at: int) -> bool:
    """Not if it is a rate, or says that it is for one order or one unit."""
    words, meaning = plain_words(headers.sheet.header[at]), headers.meanings.get(at)
    if meaning and (meaning.measure.per or meaning.role == "holding_rate"):
        return False
    is_each = "per" in words and "order" in words[words.index("per") :]
    return not (is_each or {"unit", "%", "rate"}.intersection(words))


def _is_share(cell: object) -> bool:
    return cell.is_percentage if type(cell) is Formatted else "%" in str(cell)


def _mostly(test: Callable[..., bool], *columns: _Figures, share: float = 0.66) -> bool:
    """Whether it holds in this share of the rows that have all these figures."""
    rows = [row for row in zip(*columns, strict=True) if all(row)]
    return bool(rows) and sum(itertools.starmap(test, rows)) >= share * len(rows)


def _varies(figures: _Figures) -> bool:
    """Enough that no relation holds by chance, or because all rows are alike."""
    found, counts = set(filter(None, figures)), [figures.count(x) for x in set(figures) if x]
    return len(found) > 2 and max(found) > 1.5 * min(found) and 2 * max(counts) <= sum(counts)


def _near(one: float, other: float, size: float) -> bool:
    """As near as an order that was rounded to whole units allows."""
    return math.isclose(one, other, rel_tol=0.02 + min(0.5 / size, 0.15))


class _OwnSums:
    """The first rows' numbers, searched for the sums that an EOQ sheet works out."""

    def __init__(self, headers: Headers, mark: int) -> None:
        self.headers, self.texts, self.mark = headers, headers.sheet.header, mark
        self.rows = headers.sheet.rows[:24]
        known = headers.meanings
        wanted = (at for at in range(len(self.texts)) if at not in known or not known[at].is_text)
        columns = {at: [self._figure(row[at]) for row in self.rows] for at in wanted}
        self.columns = {at: figures for at, figures in columns.items() if any(figures)}
        self.unknown = [at for at in self.columns if at not in known][:60]
        self.eoqs = [at for at in self.unknown if self._names_a_size(at)]
        self.demand = self._yearly_demand()
        prices = (x for role in ("unit_cost", "unit_price") for x in self._giving(role))
        self.price = next(prices, [0.0] * len(self.rows))

    def _figure(self, cell: object) -> float:
        figures = rough_values(cell)
        return figures[self.mark] if figures and 0 < figures[self.mark] < 1e100 else 0.0

    def _names_a_size(self, at: int) -> bool:
        words = {*plain_words(self.texts[at])}
        is_size = words in ({"q"}, {"order", "quantity"}, {"order", "size"}, {"lot", "size"})
        return is_size or (says(self.texts[at], "order_size") and "cost" not in words)

    def _giving(self, role: str) -> list[_Figures]:
        return [self.columns[at] for at in self.headers.giving(role) if at in self.columns]

    def _yearly_demand(self) -> _Figures:
        for at in filter(self.columns.__contains__, self.headers.giving("demand")):
            years = float(self.headers.meanings[at].measure.period or 1)
            return [x / years for x in self.columns[at]]
        return [0.0] * len(self.rows)

    def _given(self, roles: Sequence[str], but: int) -> Iterator[_Figures]:
        """What other columns and --set give for them."""
        headers = self.headers
        others = (at for role in roles for at in headers.giving(role) if at != but)
        yield from (self.columns[at] for at in others if at in self.columns)
        names = headers.schema.roles.names(*roles)
        for entry in headers.options.values:
            if entry.name in names:
                yield [self._figure(entry.raw)] * len(self.rows)

    def _unit_holding(self, but: int) -> Iterator[_Figures]:
        yield from self._given(_HOLDING, but)
        for rates in self._given(("holding_rate", *_HOLDING), but):
            pairs = zip(rates, self.price, strict=True)
            if max(rates) <= 100:
                yield [(rate / 100 if rate >= 1 else rate) * price for rate, price in pairs]

    def why_yearly(self, at: int) -> str:
        """The sign that a column holds a year's total; or "", if there is none."""
        if at not in self.columns or any(_is_share(row[at]) for row in self.rows):
            return ""
        is_holding = self.headers.meanings[at].role in _HOLDING
        own, twins = self.columns[at], list(self._twins(at, is_holding))
        # Only for a year do ordering and holding add up, and at the EOQ they are equal.
        for twin, total in itertools.product(twins, self.unknown):
            if _varies(own) or says(self.texts[total], "cost", "result"):
                if self._add_up(own, twin, self.columns[total]):
                    return f"ordering and holding add up to {self.texts[total].strip()!r}"
        is_input = self._gives_the_eoq(at, is_holding)
        if any(self._are_equal(own, twin, is_input) for twin in twins):
            return "ordering and holding are about equal, as they are at an EOQ"
        return "" if is_input else self._from_the_size(at, is_holding)

    def _gives_the_eoq(self, at: int, is_holding: bool) -> bool:
        """Then it is an input of the sheet's formula."""
        own = self.columns[at]
        pairs: list[tuple[_Figures, _Figures]]
        if is_holding:
            pairs = [(ordering, own) for ordering in self._given(_ORDERING, at)]
        else:
            pairs = [(own, holding) for holding in self._unit_holding(at)]

        def is_eoq(size: float, demand: float, ordering: float, holding: float) -> bool:
            return _near(size, math.sqrt(2 * demand * ordering / holding), size)

        sizes = (self.columns[x] for x in self.eoqs)
        return any(_mostly(is_eoq, size, self.demand, *pair) for size in sizes for pair in pairs)

    def _twins(self, at: int, is_holding: bool) -> Iterator[_Figures]:
        """The columns that may hold the other of the two yearly costs."""
        words = {"order", "setup"} if is_holding else {"holding"}
        for other, figures in self.columns.items():
            text, meaning = self.texts[other], self.headers.meanings.get(other)
            is_cost = meaning.role in (*_ORDERING, *_HOLDING) if meaning else says(text, "cost")
            if other != at and is_cost and words.intersection(plain_words(text)):
                if _may_be_yearly(self.headers, other) and not _is_share(self.rows[0][other]):
                    yield figures

    def _are_equal(self, own: _Figures, twin: _Figures, may_be_input: bool) -> bool:
        if (self.eoqs or _varies(own)) and not may_be_input:
            return _mostly(partial(math.isclose, rel_tol=0.1), own, twin)
        # Two inputs may be the same round number by chance.
        is_telling = len(set(own) - {0}) > 1 or (max(own) > 20 and max(own) % 1 > 0)
        return is_telling and _mostly(partial(math.isclose, rel_tol=0.01), own, twin, share=1)

    def _add_up(self, one: _Figures, other: _Figures, total: _Figures) -> bool:
        def is_sum(a: float, b: float, whole: float, demand: float = 0, price: float = 0) -> bool:
            slack = min(1.01, 0.01 * (a + b))  # each may have been rounded
            return abs(a + b + demand * price - whole) <= slack < min(a, b) / 4

        with_goods = one, other, total, self.demand, self.price
        return _mostly(is_sum, one, other, total) or _mostly(is_sum, *with_goods)

    def _from_the_size(self, at: int, is_holding: bool) -> str:
        """Ordering is a cost times the year's orders, and holding a cost times half an order."""
        own = self.columns[at]
        named = [*self.eoqs, *self.headers.giving("current_order")]
        # Among many columns, one may fit a few rows by chance.
        others = self.unknown if _varies(own) and len(set(own) - {0}) > 3 else []
        for column in filter(self.columns.__contains__, dict.fromkeys([*named, *others])):
            sizes = self.columns[column]
            if is_holding:
                counts, costs = [x / 2 for x in sizes], list(self._unit_holding(at))
            else:
                counts = [size and x / size for x, size in zip(self.demand, sizes, strict=True)]
                costs = list(self._given(_ORDERING, at))
            if _varies(own) and _varies(counts):  # the sheet may keep its cost or rate elsewhere
                bases = [[1.0] * len(own), *([self.price] if is_holding else [])]
                costs += [_same_for_all(own, counts, base) for base in bases]

            def is_product(total: float, count: float, cost: float, size: float) -> bool:
                return _near(total, count * cost, size) and not _near(total, cost, size)

            if any(_mostly(is_product, own, counts, cost, sizes, share=0.85) for cost in costs):
                size = repr(self.texts[column].strip())
                how = f"holding half of {size}" if is_holding else f"ordering {size} at a time"
                return f"it is what {how} costs in a year"
        return ""


def _same_for_all(totals: _Figures, counts: _Figures, bases: _Figures) -> _Figures:
    """The costs that one rate on `bases` gives, if the totals are to be `counts` of them."""
    rates = [x / (n * base) for x, n, base in zip(totals, counts, bases, strict=True) if n * base]
    rate = sorted(rates)[len(rates) // 2] if len(rates) > 2 else 0.0
    return [rate * base for base in bases]
