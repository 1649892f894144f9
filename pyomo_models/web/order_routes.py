"""Today's orders with the buyer's changes: their figures, one item of them, and their files."""

import io
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from pyomo_models.base.errors import InputError
from pyomo_models.orders.plan import write_plan
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.web import orders_view
from pyomo_models.web.advice import in_words
from pyomo_models.web.desk import DESK, Desk
from pyomo_models.web.forms import body
from pyomo_models.web.item_view import item_view
from pyomo_models.web.uploads import Uploads

FILES = "orders.xlsx", "report.html", "orders.odoo.csv", "orders.erpnext.csv"
PURCHASE_ORDERS = "purchase_orders.html"
_writing = threading.Lock()  # matplotlib is not safe in threads


def blueprint(uploads: Uploads) -> Blueprint:
    routes = Blueprint("orders", __name__)

    def desk(key: str) -> Desk:
        found = uploads[key].job(request.args.get("run", type=int)).made.get(DESK)
        if not (isinstance(found, Desk) and found.planned.solution.is_solved):
            abort(404, "That solve has no orders.")
        return found

    def as_seen(key: str) -> Contents:
        plan, refused = desk(key).changed(body().get("changes", []))
        if refused:
            raise InputError(refused[0].why)
        return plan

    @routes.post("/<key>/orders")
    def change(key: str) -> dict[str, Any]:
        plan, refused = desk(key).changed(body().get("changes", []))
        return orders_view.changed(plan) | {"refused": [(x.key, in_words(x.why)) for x in refused]}

    @routes.post("/<key>/orders/item")
    def item(key: str) -> dict[str, Any]:
        plan, sent = as_seen(key), body()
        name, row = str(sent.get("id")), sent.get("row")
        place = plan.places.get((name, row)) if isinstance(row, int) else None
        return item_view(plan, *(place or abort(404, "That item is not in this plan.")))

    @routes.post("/<key>/orders/files/<name>")
    def file(key: str, name: str) -> Response:
        plan, sent = as_seen(key), body()
        plan = replace(plan, currency=plan.currency or str(sent.get("currency", ""))[:12])
        if name == PURCHASE_ORDERS:
            content = _purchase_orders(plan, sent.get("supplier")).encode(errors="replace")
        elif name in FILES:
            with _writing, tempfile.TemporaryDirectory() as folder:
                write_plan(plan, path := Path(folder, name))
                content = path.read_bytes()
        else:
            abort(404, "The plan has no such file.")
        return send_file(io.BytesIO(content), None, True, name)

    return routes


def _purchase_orders(plan: Contents, supplier: Any) -> str:
    """Those of one supplier, by its name; or of all."""
    from pyomo_models.orders.shown.page import purchase_orders

    orders = [each for each in plan.todays if supplier in (None, each.supplier.name)]
    return purchase_orders(plan, orders or abort(404, "There is no such order today."))
