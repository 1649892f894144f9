"""A plan as JSON holds it."""

import math
from typing import Any

from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.outlook import Outlook
from pyomo_models.orders.shown.phrases import cents, tidy
from pyomo_models.orders.shown.purchases import Line, Order
from pyomo_models.orders.solution import CashNeed, Solution, up_to_a_cent


def document(plan: Contents) -> dict[str, Any]:
    solution = plan.solution
    return {
        "status": solution.status,
        "cost": solution.cost,
        "bound": bound_of(solution),
        "gap": None if bound_of(solution) is None else solution.gap,
        "terms": {name: cents(x) for name, x in solution.terms.items() if solution.is_solved},
        "message": solution.message,
        "today": plan.today.isoformat(),
        "period": plan.timeline.period,
        "period_starts": [day.isoformat() for day in plan.starts],
        "final": solution.problem.final,
        "cash_limit": plan.cash_limit,
        **(cash_need(solution.cash_need) if solution.cash_need else {}),
        **(_changes(plan) if plan.changes else {}),
        "orders": list(map(_order, plan.orders)),
        "waiting": [{"supplier": name, "until": day.isoformat()} for name, day in plan.waits],
        "lasting": [{"supplier": name, "until": day.isoformat()} for name, day in plan.lasting],
        "cash": [month._asdict() for month in plan.cash],
        "items": list(map(_item, plan.items)),
        "unplanned": [each._asdict() for each in plan.unplanned],
        "remarks": list(plan.remarks),
    }


def bound_of(solution: Solution) -> float | None:
    """JSON has no infinity, and an infinite bound says nothing."""
    bound = solution.bound
    return float(bound) if bound is not None and math.isfinite(bound) else None


def cash_need(need: CashNeed) -> dict[str, Any]:
    """The limit is rounded up, so that it is enough as it is printed."""
    limit = up_to_a_cent(need.limit)
    is_proved = need.bound >= need.limit - 0.005
    bound = limit if is_proved else math.floor(100 * max(need.bound, 0)) / 100
    return {
        "smallest_cash_limit": limit,
        "cash_month": need.month,
        "smallest_cash_limit_bound": bound,
    }


def _changes(plan: Contents) -> dict[str, Any]:
    changes = [
        {"id": x.article.id, "planned": x.planned, "quantity": x.quantity, "lost": x.lost}
        for x in plan.changes
    ]
    return {"changes": changes, "extra_cost": cents(plan.extra_cost)}


def _order(order: Order) -> dict[str, Any]:
    return {
        "supplier": order.supplier.name,
        "order_date": order.day.isoformat(),
        "value": order.value,
        "freight": order.freight,
        "unit_freight": order.unit_freight,
        "discount": order.discount,
        "way_to_pay": order.way,
        "currency": order.currency,
        "value_in_currency": order.as_quoted().value,
        "lines": list(map(_line, order.lines)),
        "payments": [{"date": day.isoformat(), "amount": x} for day, x in order.payments],
    }


def _line(line: Line) -> dict[str, Any]:
    return {
        "id": line.article.id,
        "quantity": line.quantity,
        "unit_price": line.unit_price,
        "delivery_date": line.delivery.isoformat(),
        "description": line.article.description,
        "packs": line.packs,
        "purchase_unit": line.unit,
        "purchase_quantity": line.purchase_quantity,
        "value": line.value,
        "reason": line.reason,
        "needed_by": line.needed_by and line.needed_by.isoformat(),
    }


def _item(item: Outlook) -> dict[str, Any]:
    return {
        "id": item.article.id,
        "description": item.article.description,
        "supplier": item.supplier,
        "forecast": item.forecast.copy(),
        "forecast_method": item.article.basis.method,
        "flags": [kind for kind, _ in item.article.basis.flags],
        "stock": item.stock.copy(),
        "safety_stock": tidy(item.article.safety_stock),
        "safety_stock_kept": item.safety_stock_kept,
        "short": item.short,
        "runs_out": item.runs_out and item.runs_out.isoformat(),
        "waste": item.waste,
        "expired": item.expired,
        "excess": item.excess,
        "leftover_price": item.leftover_price,
        "overdue": [{"due_date": x.isoformat(), "quantity": units} for x, units in item.overdue],
    }
