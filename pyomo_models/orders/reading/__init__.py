"""From a business's tables to an `OrderProblem`. Warnings and bad rows are left on the `Items`."""

from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.catalogue.joint.groups import rows_by_supplier, terms_of
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.orders.problem import OrderProblem, Supplier
from pyomo_models.orders.reading.articles import article_of, doubt_articles, refuse, refuse_rows
from pyomo_models.orders.reading.demand import demands
from pyomo_models.orders.reading.horizon import Account, check_horizon, timeline_for
from pyomo_models.orders.reading.open_orders import open_orders
from pyomo_models.orders.reading.parameters import PURCHASING, STOCKS, refuse_extras
from pyomo_models.orders.request import OrderRequest


def read_items(source: Any, request: OrderRequest) -> Items:
    """`source` is a path, an `Upload` or a DataFrame."""
    check_horizon(request)
    refuse_extras(request.values)
    items = read_table(source, request, STOCKS, PURCHASING)
    refuse_rows(items)
    return items


def problem_of(items: Items, request: OrderRequest) -> OrderProblem:
    """Each item's source is chosen already. With no valid row, it has no suppliers."""
    accounts = _accounts(items)
    timeline = timeline_for(items, accounts, request)
    demand, coming = demands(items, timeline, request.final), open_orders(items, timeline.today)
    suppliers = []
    for name, terms, rows in accounts:
        articles = [
            article_of(items, row, timeline, terms, demand[row], coming.get(row, ()))
            for row in rows
            if row in items.valid
        ]
        if articles:
            suppliers.append(Supplier(name, articles, **_as_fields(terms)))
    doubt_articles(items, timeline)
    return OrderProblem(timeline, suppliers, request.final, request.monthly_cash)


def _accounts(items: Items) -> list[Account]:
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


def _as_fields(terms: Mapping[str, float]) -> dict[str, float]:
    renamed = {"supplier_order_cost": "order_cost", "cycle_multiple": "cycle"}
    return {renamed.get(role, role): level for role, level in terms.items()}
