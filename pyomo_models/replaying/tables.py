"""A replay's parts as tables, and as JSON holds them."""

from collections.abc import Sequence
from typing import Any

from pyomo_models.base.table import Table
from pyomo_models.orders.shown.phrases import cents, tidy
from pyomo_models.replaying.comparison import PLAN, Comparison, Run
from pyomo_models.replaying.store import TERMS

_SHARES = {"fill_rate": "0.0%", "fill_rate_by_value": "0.0%"}


def _figures(run: Run) -> dict[str, Any]:
    score, accounts = run.store.score, run.store.accounts
    money = "purchases", "cash_discounts", "quantity_discounts", "cost"
    return {
        **score._replace(mean_stock_value=cents(score.mean_stock_value))._asdict(),
        "orders": accounts.orders,
        "lines": accounts.lines,
        **{name: cents(getattr(accounts, name)) for name in money},
    }


def _terms(run: Run) -> dict[str, float]:
    return {name: cents(run.store.accounts.terms[name]) for name in TERMS}


def policies(found: Comparison) -> Table:
    rows = [{"policy": name, **_figures(run), **_terms(run)} for name, run in found.runs.items()]
    return Table(list(rows[0]), [list(row.values()) for row in rows], formats=_SHARES)


def items(found: Comparison) -> Table:
    course, rows = found.course, list[Sequence[Any]]()
    suppliers = [course.problem.suppliers[at].name for at in course.rhythm.owner.tolist()]
    for name, (store, *_) in found.runs.items():
        sums = course.demand, store.lost, store.packs * course.rhythm.pack[:, None]
        figures = store.opening, *(each.sum(1) for each in sums), store.closing.mean(1)
        columns = course.articles, suppliers, *(each.tolist() for each in figures)
        rows += [
            (name, x.id, x.description, supplier, *map(tidy, own), _met(*own[1:3]))
            for x, supplier, *own in zip(*columns, strict=True)
        ]
    names = ["policy", "id", "description", "supplier", "opening_stock", "demand", "lost"]
    return Table([*names, "ordered", "mean_stock", "fill_rate"], rows, formats=_SHARES)


def _met(demand: float, lost: float) -> float | None:
    return 1 - lost / demand if demand else None


def lines(found: Comparison) -> Table:
    rows = [
        (
            *(ledger.supply.supplier.name, found.course.timeline.start(t)),
            *(ledger.supply.articles[at].id, tidy(float(ledger.quantity[at, t]))),
            cents(ledger.line_value[at, t]),
        )
        for ledger in found.runs[PLAN].store.ledgers
        for t, at in zip(*(each.tolist() for each in ledger.packs.T.nonzero()), strict=True)
    ]
    columns = ["supplier", "order_date", "id", "quantity", "value"]
    return Table(columns, sorted(rows, key=lambda row: row[1]))


def periods(found: Comparison) -> Table:
    course, rows = found.course, list[Sequence[Any]]()
    for name, (store, *_) in found.runs.items():
        sums = course.demand.sum(0), store.lost.sum(0), course.rhythm.unit_cost @ store.closing
        rows += [
            (name, course.timeline.start(t), tidy(demand), tidy(lost), cents(stock))
            for t, (demand, lost, stock) in enumerate(zip(*(x.tolist() for x in sums), strict=True))
        ]
    return Table(["policy", "period_start", "demand", "lost", "stock_value"], rows)


def appendices(found: Comparison, said: Sequence[str]) -> dict[str, Table]:
    about = Table(["detail"], [[each] for each in said])
    return {"Items": items(found), "Periods": periods(found), "Lines": lines(found), "About": about}


def document(found: Comparison) -> dict[str, Any]:
    timeline = found.course.timeline
    own = [row for row in items(found).records() if row.pop("policy") == PLAN]
    return {
        "start": timeline.today.isoformat(),
        "period": timeline.period,
        "periods": timeline.count,
        "demand": tidy(float(found.course.demand.sum())),
        "demand_left_out": tidy(float(found.course.unseen.sum())),
        "policies": {name: _policy(run) for name, run in found.runs.items()},
        "items": own,
        "lines": [x | {"order_date": x["order_date"].isoformat()} for x in lines(found).records()],
    }


def _policy(run: Run) -> dict[str, Any]:
    tuned = {"safety_factor": run.factor, "curve": [each._asdict() for each in run.curve]}
    return _figures(run) | {"terms": _terms(run)} | (tuned if run.curve else {})
