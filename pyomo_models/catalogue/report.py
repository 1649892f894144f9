"""One page for a whole table."""

import heapq
from collections import defaultdict
from collections.abc import Sequence, Sized
from pathlib import PurePath
from typing import Any

from pyomo_models.base.version import __version__
from pyomo_models.catalogue import import_report, overview
from pyomo_models.catalogue.interface import ReportSection
from pyomo_models.catalogue.overview import ItemLine, SupplierLine
from pyomo_models.catalogue.results import Batch
from pyomo_models.output.choices import unit_price
from pyomo_models.output.html_report import rendered
from pyomo_models.output.wording import number

_MOST, _MOST_TO_LOOK_AT = 15, 50


def catalogue_html(done: Batch, command: str) -> str:
    items, lines = done.items, overview.item_lines(done)
    suppliers = list(overview.supplier_lines(done, lines))
    money = overview.in_currency(done)
    orders = _items(lines, money), _suppliers(suppliers, money), _discounts(lines, money)
    usual = _to_look_at(lines), *orders
    first, *others = map(_without_empty_columns, usual)
    return rendered(
        "catalogue.html",
        title=PurePath(items.sheet.source).name,
        counts=overview.counts(done.totals),
        headlines=list(overview.headlines(done, lines)),
        sections=[first, *done.placed.plan.summary.sections(), *others],
        columns=[
            (each.header, import_report.read_as(each), each.typed, each.understood)
            for each in items.reading.columns
            if each.meaning
        ],
        cautions=[
            *map(str, items.reading.joins),
            *(f"Default: {x.name} is {x.understood}." for x in items.reading.defaults),
            *import_report.warning_lines(items, items.reading.warnings),
        ],
        command=command,
        version=__version__,
    )


def _ranked(lines: Sequence[Any]) -> tuple[list[Any], str]:
    by_saving = any(line.saving for line in lines)
    top = heapq.nlargest(_MOST, lines, key=lambda x: (x.saving or 0, x.purchases))
    return top, f"{_part(top, lines)}By yearly {'saving' if by_saving else 'purchases'}."


def _part(shown: Sized, whole: Sized) -> str:
    return f"The first {len(shown)} of {len(whole):,}. " if len(shown) < len(whole) else ""


def _without_empty_columns(section: ReportSection) -> ReportSection:
    title, columns, rows, numbers_from, note = section
    kept = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    columns, *rows = ([row[index] for index in kept] for row in (columns, *rows))
    return ReportSection(title, columns, rows, sum(index < numbers_from for index in kept), note)


def _shown(level: float | None, decimals: int = 0) -> str:
    return "" if level is None else number(round(level, 2), decimals, 2)


def _amounts(line: ItemLine | SupplierLine) -> list[str]:
    return [_shown(line.days, 1), _shown(line.purchases), _shown(line.saving)]


def _order(line: ItemLine) -> list[str]:
    return [
        "" if line.order is None else f"{line.order:,.12g}",
        unit_price(line.price) if line.price else "",
        _shown(line.order_value, 2),
        "" if line.pay_by is None else f"{round(line.pay_by, 1):g}",
    ]


def _yearly(money: str) -> list[str]:
    return ["Days apart", f"Purchases{money}", f"Saving{money}"]


def _items(lines: Sequence[ItemLine], money: str) -> ReportSection:
    top, note = _ranked([line for line in lines if line.days])
    rows = [[x.item, x.description, x.supplier, x.advice, *_order(x), *_amounts(x)] for x in top]
    texts = ["Item", "Description", "Supplier", "What to do"]
    columns = [
        *texts,
        "Order",
        f"Price{money}",
        f"Order value{money}",
        "Pay by day",
        *_yearly(money),
    ]
    return ReportSection("The items that matter most", columns, rows, len(texts), note)


def _suppliers(lines: Sequence[SupplierLine], money: str) -> ReportSection:
    top, note = _ranked(lines)
    rows = [[x.supplier, x.advice, f"{x.items:,}", *_amounts(x)] for x in top]
    columns = ["Supplier", "Its order", "Items", *_yearly(money)]
    return ReportSection("The suppliers that matter most", columns, rows, 2, note)


def _discounts(lines: Sequence[ItemLine], money: str) -> ReportSection:
    """One row for each offer of each supplier."""
    offers: dict[tuple[str, float, float], list[ItemLine]] = defaultdict(list)
    for line in (line for line in lines if line.discount):
        offers[line.supplier, line.discount, line.pay_day].append(line)
    worth = {offer: sum(map(overview.discounted, own)) for offer, own in offers.items()}
    rows = []
    for offer in heapq.nlargest(_MOST, worth, key=worth.__getitem__):
        (supplier, share, day), own = offer, offers[offer]
        names = ", ".join(overview.described(x.item, x.description) for x in own[:3])
        if len(own) > 3:
            names += f" and {len(own) - 3:,} more"
        figures = f"{100 * share:g}%", f"{round(day, 1):g}", _shown(worth[offer])
        rows.append([supplier, names, *figures])
    columns = ["Supplier", "Items", "Discount", "Pay by day", f"Off the invoices{money}"]
    note = _part(rows, offers) + "Amounts are for a year, before the cost of paying early."
    return ReportSection("The discounts to take", columns, rows, 2, note)


def _to_look_at(lines: Sequence[ItemLine]) -> ReportSection:
    doubtful = sorted((x for x in lines if x.needs_a_look), key=lambda x: bool(x.days))
    shown = doubtful[:_MOST_TO_LOOK_AT]
    rows = [[x.item, x.description, "planned" if x.days else x.status, x.message] for x in shown]
    columns = ["Item", "Description", "Status", "Why"]
    return ReportSection("Rows that need a look", columns, rows, 4, _part(shown, doubtful))
