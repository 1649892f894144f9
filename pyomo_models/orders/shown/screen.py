"""A plan on one screen, whatever its size. Today comes first, and gets the most room."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from pyomo_models.orders.shown import notices as kinds
from pyomo_models.orders.shown import sentences
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.notices import Notice
from pyomo_models.orders.shown.phrases import (
    counted,
    day_name,
    item_name,
    money,
    month_name,
    price,
    supplier_name,
)
from pyomo_models.orders.shown.purchases import Line, Order
from pyomo_models.orders.shown.reasons import briefly
from pyomo_models.orders.timeline import Date
from pyomo_models.output.table_formats import readable
from pyomo_models.output.text import WIDTH, aligned

HEIGHT = 45
_FIRST = (
    *(kinds.SHORT, kinds.WAITING, kinds.CHANGED, kinds.OVERDUE),
    *(kinds.WASTE, kinds.LOWERED, kinds.UNPLANNED),
)
_FEWEST_LINES = 3
# These reorder or hide the text around them, and a lone surrogate cannot be printed.
_UNSAFE = re.compile(r"[\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def screen(plan: Contents) -> str:
    found = kinds.notices(plan)
    # The other lists shrink before any line of today's is left out.
    for most in (12, 8, 5, 3, 2, 1):
        view = _Screen(plan, found, most)
        if (lines := view.whole()) and len(lines) <= HEIGHT:
            return "\n".join(lines)
    most = 3 if sum(min(len(own), 3) for own in found.values()) <= 6 else 1
    return "\n".join(_Screen(plan, found, most).shortened())


def _text(text: str, width: int | None = None) -> str:
    text = _UNSAFE.sub("\ufffd", unicodedata.normalize("NFC", readable(text)))
    return text if width is None or len(text) <= width else f"{text[: width - 3].rstrip()}..."


def _wrapped(sentence: str, indent: str = "", most: int = 3) -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH, indent, f"{indent}  ", max_lines=most, placeholder="...")
    return wrapper.wrap(_text(sentence))


def _room(rows: Sequence[Sequence[str]]) -> int:
    others = list(zip(*rows, strict=True))[1:]
    return WIDTH - 2 - sum(max(map(len, column)) + 2 for column in others)


def _named_rows(
    rows: Sequence[Sequence[str]], right: Iterable[int] = (), least: int = 20
) -> list[str]:
    """An indented table whose first column, of names, takes the room that the others leave."""
    rows = [list(map(_text, row)) for row in rows]
    room = max(_room(rows), min(least, 40))
    fitted = [(_text(name, room), *rest) for name, *rest in rows]
    lines = (f"  {line}" for line in aligned(fitted, set(right)))
    return [line if len(line) <= WIDTH else f"{line[: WIDTH - 3]}..." for line in lines]


def _line_rows(lines: Sequence[Line]) -> list[str]:
    """With a header. Names give way first and reasons next, so that ids stay whole."""
    rows = [("", "packs", "price", "value", "why"), *map(_row, lines)]
    least = max(len(x.article.id) + 10 * bool(x.article.description) for x in lines)
    if _room(rows) < least:
        rows = [(*rest, briefly(reason)) for *rest, reason in rows]
    return _named_rows(rows, (1, 2, 3), max(len(x.article.id) for x in lines) + 4)


def _row(line: Line) -> tuple[str, ...]:
    name, amount = item_name(line.article.id, line.article.description), sentences.amount(line)
    return name, _text(amount, 16), price(line.purchase_price), money(line.value), line.reason


class _Screen:
    """Each list but today's has at `most` so many rows."""

    def __init__(self, plan: Contents, notices: dict[str, list[Notice]], most: int) -> None:
        self.plan, self.notices, self.most, self.is_cut = plan, notices, most, False
        self.before = [f"Plan for {sentences.scope(plan)}."]
        if first := [line for kind in _FIRST for line in self._notices(kind)]:
            self.before += ["", *first]
        self.before += ["", *_wrapped(sentences.headline(plan))]
        waiting = _wrapped(sentences.waiting(plan), most=2)
        self.after = ["", *waiting, *self._later(), *self._cash(), *self._notices(kinds.EXCESS), ""]
        if not plan.solution.is_solved:
            self.after = []
        self.after += [line for each in sentences.verdict(plan) for line in _wrapped(each, most=4)]

    def whole(self) -> list[str] | None:
        """With all of today's lines, unless those alone would fill the screen."""
        orders = self.plan.todays
        if sum(len(each.lines) for each in orders) > HEIGHT:
            return None
        return self._around(self._today([(each, len(each.lines)) for each in orders]))

    def shortened(self) -> list[str]:
        """With today's largest orders, and their largest lines."""
        self.is_cut, orders = True, self.plan.todays
        room, shown = HEIGHT - len(self._around([])) - 2, list[int]()
        for order in orders:
            count = min(len(order.lines), _FEWEST_LINES)
            room -= (height := len(self._today([(order, count)])) - 1)
            if shown and room < 0:
                room += height
                break
            shown.append(count)
        while room > 0 and (cut := [at for at, x in enumerate(shown) if x < len(orders[at].lines)]):
            shown[min(cut, key=shown.__getitem__)] += 1
            room -= 1
        lines = self._today(list(zip(orders, shown, strict=False)))
        if rest := orders[len(shown) :]:
            lines.append(f"Also today: {sentences.size(rest)}.")
        return self._around(lines)

    def _around(self, today: list[str]) -> list[str]:
        rest = "What is only counted here is listed in the files: use --out plan.xlsx or plan.html."
        return [*self.before, *today, *self.after, *[rest] * self.is_cut]

    def _today(self, orders: Sequence[tuple[Order, int]]) -> list[str]:
        """The lines of all the orders share their columns."""
        if not orders:
            return []
        ranked = [sorted(order.lines, key=lambda x: -x.value) for order, _ in orders]
        # One line more takes no more room than saying that it is left out.
        counts = [count + (len(order.lines) == count + 1) for order, count in orders]
        lines = [x for own, count in zip(ranked, counts, strict=True) for x in own[:count]]
        table = iter(_line_rows(lines))
        found, today = [next(table)], self.plan.today
        for (order, _), own, count in zip(orders, ranked, counts, strict=True):
            found += _wrapped(sentences.title(order, today), most=2)
            found += [next(table) for _ in own[:count]]
            if rest := own[count:]:
                value = money(sum(each.value for each in rest))
                found.append(f"  and {counted(len(rest), 'more line')}, worth {value}")
            found += _settlement(order, today)
        return found

    def _notices(self, kind: str) -> list[str]:
        if not (own := self.notices.get(kind)):
            return []
        shown, head = own[: self.most], kind
        if len(shown) < len(own):
            self.is_cut, worth = True, sum(each.worth or 0 for each in own)
            what = counted(len({each.id for each in own}), "item")
            unpriced = "at least " * any(each.worth is None for each in own)
            head += f": {what}" + (f", {unpriced}{money(worth)} in all" if worth else "")
            head += ", such as" if kind == kinds.UNPLANNED else ", led by"
        rows = [(item_name(each.id, each.description), each.words) for each in shown]
        return [f"{head}:", *_named_rows(rows)]

    def _later(self) -> list[str]:
        if not (orders := self.plan.later):
            return []
        shown = orders[: self.most]
        self.is_cut |= len(shown) < len(orders)
        rows = [
            (
                supplier_name(each.supplier.name),
                day_name(each.day, self.plan.today),
                counted(len(each.lines), "line"),
                money(each.value),
            )
            for each in shown
        ]
        end = ", starting with:" if len(shown) < len(orders) else "."
        return [f"Later: {sentences.size(orders)}{end}", *_named_rows(rows, (2, 3))]

    def _cash(self) -> list[str]:
        plan, limit = self.plan, self.plan.cash_limit
        names = (month_name(each.month) for each in plan.cash)
        rows = {"": [f"{name[:3]} {name[-4:]}" for name in names]}
        rows["to pay"] = [money(each.amount) for each in plan.cash]
        if any(each.open_orders for each in plan.cash):
            rows["open orders' part"] = [money(each.open_orders) for each in plan.cash]
        if limit is not None:
            rows["left of the limit"] = [money(limit - each.amount) for each in plan.cash]
        table: list[str] = []
        for count in range(1, len(plan.cash) + 1):
            wider = aligned([(f"  {x}", *row[:count]) for x, row in rows.items()], range(1, 99))
            if max(map(len, wider)) > WIDTH - 9 * (count < len(plan.cash)):
                self.is_cut = True
                table[:1] = [f"{head}  +{len(plan.cash) - count + 1} more" for head in table[:1]]
                break
            table = wider
        return [*_wrapped(sentences.cash(plan)), *table]


def _settlement(order: Order, today: Date) -> list[str]:
    both = sentences.total(order), sentences.paying(order, today)
    if len(joined := f"  {' '.join(both)}") <= WIDTH:
        return [joined]
    return [line for each in both for line in _wrapped(each, "  ")]
