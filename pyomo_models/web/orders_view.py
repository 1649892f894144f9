"""A dated plan as the page shows it. Dates go as they are, and the page puts them in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pyomo_models.orders.problem import Article
from pyomo_models.orders.shown import notices, sentences
from pyomo_models.orders.shown.account import ShownAccount
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.document import cash_need
from pyomo_models.orders.shown.phrases import cents, exact, price, supplier_name, tidy
from pyomo_models.orders.shown.purchases import Line, Order
from pyomo_models.orders.shown.reasons import briefly
from pyomo_models.orders.timeline import Date
from pyomo_models.web.advice import in_words

_URGENT = notices.SHORT, notices.WAITING, notices.CHANGED, notices.WASTE
_ITEM_FIELDS = (
    *("key", "description", "supplier", "on_hand", "runs_out", "today", "next_order"),
    *("message", "short"),
)
_MOST_REMARKS = 50


def whole(plan: Contents) -> dict[str, Any]:
    solution = plan.solution
    if not solution.is_solved:
        need = cash_need(solution.cash_need) if solution.cash_need else {}
        return {"failure": f"{sentences.headline(plan)} {in_words(solution.message)}"} | need
    return _parts(plan, range(len(plan.accounts))) | {
        "scope": sentences.scope(plan),
        "today": plan.today,
        "end": plan.timeline.start(plan.timeline.count),
        "currency": plan.currency,
        "cash_limit": plan.cash_limit,
        "has_history": any(item.article.past for item in plan.items),
        "unplanned": [x._replace(why=in_words(x.why))._asdict() for x in plan.unplanned],
        "remarks": [*map(in_words, plan.remarks[:_MOST_REMARKS])],
        "command": plan.command,
    }


def changed(plan: Contents) -> dict[str, Any]:
    """Only what the changes bear on. The page has the rest from `whole`."""
    return _parts(plan, [at for at, each in enumerate(plan.accounts) if each.planned])


def _parts(plan: Contents, places: Iterable[int]) -> dict[str, Any]:
    places = list(places)
    keys = {place: key for key, place in plan.places.items()}
    return {
        "headline": sentences.headline(plan),
        "waiting": sentences.waiting(plan),
        "changes": sentences.changes(plan.accounts),
        "breaches": list(sentences.breaches(plan)),
        "verdict": in_words(sentences.verdict(plan)[0]),
        "orders": [x for at in places if (x := _order(plan, at, keys))],
        "items": [_ITEM_FIELDS, *(row for at in places for row in _items(plan, at, keys))],
        "cash": _cash(plan),
    }


_Keys = dict[tuple[int, int], tuple[str, int]]


def _order(plan: Contents, at: int, keys: _Keys) -> dict[str, Any] | None:
    """Today's from one supplier. A line that the buyer has left out stays in view."""
    account = plan.accounts[at]
    planned, order = account.planned or account, account.todays
    lines, before = (_by_item(each) for each in (order, planned.todays))
    if not (items := sorted({*lines, *before})):
        return None
    supplier = account.ledger.supply.supplier
    return {
        "at": at,
        "supplier": supplier.name,
        "value": order.value if order else 0,
        "thresholds": list(_thresholds(supplier.thresholds, order)),
        "total": sentences.total(order) if order else "Nothing is ordered today.",
        "paying": sentences.paying(order, plan.today) if order else "",
        "is_short": bool(order and order.below_minimum),
        "changes": sentences.changes([account]),
        "lines": [
            _line(account, item, lines.get(item), before.get(item)) | {"key": keys[at, item]}
            for item in items
        ],
    }


def _by_item(order: Order | None) -> dict[int, Line]:
    return {line.item: line for line in order.lines} if order else {}


def _thresholds(values: Sequence[float], order: Order | None) -> Iterator[tuple[str, float, bool]]:
    """Each one's name and amount, and whether it is met."""
    for name, least in zip(("Minimum", "Free freight", "Credit"), values, strict=True):
        if 0 < least < float("inf"):
            yield name, least, bool(order and order.value >= cents(least))


def _line(
    account: ShownAccount, item: int, line: Line | None, planned: Line | None
) -> dict[str, Any]:
    known = line or planned
    assert known
    return ordering(known.article) | {
        "description": known.article.description,
        "quantity": line.quantity if line else 0,
        "planned": planned.quantity if planned else 0,
        "price": price(line.purchase_price) if line else "",
        "quoted": _quoted(line) if line else "",
        "next_break": _next_break(known.article, line.quantity if line else 0),
        "value": line.value if line else 0,
        "reason": _reason(line) if line else "left out by you",
        "delivery": known.delivery,
        "without": account.stock_ends[item],
        "with": account.covers[item].runs_out,
        "spoils": account.covers[item].spoils,
    }


def ordering(article: Article) -> dict[str, Any]:
    """How an item is ordered: its pack, and the name and size of the unit that it is bought in."""
    unit, size = article.purchase_unit or ("", 1)
    return {"pack": article.pack, "unit": unit, "unit_size": size}


def _reason(line: Line) -> str:
    """The day on which it runs out has a column, which may know of an earlier gap."""
    return briefly(line.reason).replace("runs out on", "needed by").replace("runs out", "needed")


def _quoted(line: Line) -> str:
    """Its price in the supplier's currency, if that is another."""
    name, rate = line.article.currency or ("", 1)
    return name and f"{price(line.purchase_price / rate)} {name}"


def _next_break(article: Article, quantity: float) -> str:
    size = ordering(article)["unit_size"]
    for start, lower in article.breaks:
        if quantity < start <= article.max_order:
            beyond = "beyond" if article.incremental else "from"
            return f"{price(lower * size)} {beyond} {exact(tidy(round(start / size, 6)))}"
    return ""


def _items(plan: Contents, at: int, keys: _Keys) -> Iterator[Sequence[Any]]:
    account = plan.accounts[at]
    ledger, ends = account.ledger, account.stock_ends
    is_later = ledger.packs[:, 1:] > 0
    for item, outlook in enumerate(account.items):
        found = list(notices.notices_on(outlook, plan.today))
        real = ((kind, x) for kind, x in found if not x.words.startswith(notices.ON_PAPER))
        urgent = ((kind, x.day, x.words, x.worth) for kind, x in real if kind in _URGENT)
        later = is_later[item].nonzero()[0]
        yield (
            *(keys[at, item], outlook.article.description, outlook.supplier),
            *(outlook.article.on_hand, ends[item], tidy(float(ledger.quantity[item, 0]))),
            plan.starts[later[0] + 1] if len(later) else None,
            " ".join(said(*each) for each in found),
            next(urgent, None),
        )


def said(kind: str, notice: notices.Notice) -> str:
    return in_words(f"{kind}: {notice.words}.")


def _cash(plan: Contents) -> dict[str, Any]:
    days = defaultdict[tuple[Date, str, bool], float](float)
    for each in plan.payments:
        days[each.day, supplier_name(each.supplier), each.order is None] += each.amount
    return {
        "words": sentences.cash(plan),
        "months": [month._asdict() for month in plan.cash],
        "payments": [(*key, cents(amount)) for key, amount in days.items()],
    }
