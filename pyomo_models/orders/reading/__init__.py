"""From a business's tables to an `OrderProblem`. Warnings and bad rows are left on the `Items`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy

from pyomo_models.base.errors import InputError
from pyomo_models.catalogue.joint.groups import rows_by_supplier, terms_of
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.orders.problem import Article, OrderProblem, Supplier
from pyomo_models.orders.reading.articles import (
    article_of,
    doubt_articles,
    doubt_stocks,
    refuse,
    refuse_rows,
    with_debt,
)
from pyomo_models.orders.reading.demand import demands
from pyomo_models.orders.reading.history import Sales, basis_of, doubt_histories
from pyomo_models.orders.reading.horizon import Account, check_horizon, timeline_for
from pyomo_models.orders.reading.open_orders import open_orders
from pyomo_models.orders.reading.parameters import PURCHASING, refuse_extras
from pyomo_models.orders.request import OrderRequest
from pyomo_models.orders.rhythm import Rhythm
from pyomo_models.orders.service import Protection
from pyomo_models.orders.timeline import Timeline

_FAR_SHORT = 0.005


def read_items(source: Any, request: OrderRequest) -> Items:
    """`source` is a path, an `Upload` or a DataFrame."""
    check_horizon(request)
    refuse_extras(request.values, request.extras)
    items = read_table(source, request, request.extras, PURCHASING)
    refuse_rows(items)
    return items


def problem_of(items: Items, request: OrderRequest, sales: Sales) -> OrderProblem:
    """Each item's source is chosen already. With no valid row, it has no suppliers."""
    accounts = accounts_of(items)
    timeline = timeline_for(items, accounts, request)
    demand = demands(items, timeline, request.final, sales)
    coming, suppliers = open_orders(items, timeline.today), []
    for account in accounts:
        articles = [
            replace(
                article_of(items, row, demand[row], coming.get(row, ()), sales.pasts.get(row)),
                basis=basis_of(items, sales, row),
            )
            for row in account.rows
            if row in items.valid
        ]
        if articles:
            suppliers.append(supplier_of(account, articles))
    doubt_histories(items, sales, timeline.today)
    doubt_stocks(items)
    doubt_articles(items, timeline, sales.pasts)
    if any(any(x.service) for each in suppliers for x in each.articles):
        suppliers = _protected(items, suppliers, timeline, sales, request.final)
    suppliers = [
        replace(each, articles=[with_debt(x, timeline) for x in each.articles])
        for each in suppliers
    ]
    return OrderProblem(timeline, suppliers, request.final, request.monthly_cash)


def _protected(
    items: Items, suppliers: Sequence[Supplier], timeline: Timeline, sales: Sales, final: bool
) -> list[Supplier]:
    rhythm = Rhythm(suppliers, timeline)
    demand = numpy.array([each.demand[: timeline.count] for each in rhythm.articles], float)
    protection = Protection(rhythm, demand, sales.learnt)
    asked, reachable = protection.ordering.fill_rate, protection.reachable
    if (asked - reachable)[worst := (asked - reachable).argmax()] > _FAR_SHORT:
        text = (
            f"A fill rate of {100 * asked[worst]:g}% may be out of reach: on the past sales, the "
            f"most safety stock that is tried met {reachable[worst]:.1%}. `replay` shows more."
        )
        items.reading.warn("a fill rate out of reach", text)
    return protection.suppliers(rhythm.articles, timeline, final=final)


def accounts_of(items: Items) -> list[Account]:
    """An item with no supplier is one of its own."""
    named, alone = rows_by_supplier(items)
    groups: list[tuple[str, Sequence[int]]] = [*named.items(), *(("", [row]) for row in alone)]
    accounts = []
    for name, rows in groups:
        try:
            accounts.append(Account(name, terms_of(items, rows), rows))
        except InputError as error:
            for row in rows:
                refuse(items, row, error)
    return accounts


def supplier_of(account: Account, articles: Sequence[Article]) -> Supplier:
    renamed = {"supplier_order_cost": "order_cost", "cycle_multiple": "cycle"}
    terms: dict[str, Any] = {renamed.get(role, role): x for role, x in account.terms.items()}
    return Supplier(account.name, articles, **terms)
