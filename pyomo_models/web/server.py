"""The server: on loopback only, and deaf to other sites."""

import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from flask import Flask, Response, abort, request
from flask.json.provider import DefaultJSONProvider
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.sheets import LARGEST_FILE
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.web import item_routes, order_routes, table_routes
from pyomo_models.web.advice import answers_in, in_words
from pyomo_models.web.uploads import Uploads

LOOPBACK, USUAL_PORT = "127.0.0.1", 8765
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LARGEST_JSON = 2**20


class _Json(DefaultJSONProvider):
    sort_keys = False
    default = staticmethod(str)  # a date is written 2027-01-04


def create_app(port: int, uploads: Uploads) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_FILE
    app.json = _Json(app)
    app.register_blueprint(table_routes.blueprint(uploads), url_prefix="/api/tables")
    app.register_blueprint(order_routes.blueprint(uploads), url_prefix="/api/tables")
    app.register_blueprint(item_routes.routes, url_prefix="/api/item")
    names = (LOOPBACK, "localhost")
    hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    @app.before_request
    def refuse_other_sites() -> None:
        """Any site can make a browser send requests here, or point a name of its own at us."""
        host = request.headers.get("Host", "").lower()
        is_ours = request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        is_embedded = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if host not in hosts or not is_ours or (is_embedded and request.path != "/"):
            abort(403, f"Only the page at http://{LOOPBACK}:{port}/ may use this server.")
        if request.is_json:
            request.max_content_length = _LARGEST_JSON

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        if isinstance(error, InputError):
            cause = in_words(str(InputError(error.cause, error.fix)))
            said = {"error": in_words(str(error)), "choices": answers_in(error.fix, ())}
            return said | {"place": error.place, "cause": cause}, 400
        if not isinstance(error, HTTPException):
            app.logger.error("%s failed", request.path, exc_info=error)
            return {"error": f"That failed ({type(error).__name__}: {error})."}, 500
        too_large = f"The file is larger than the limit of {LARGEST_FILE // 2**20} MiB. Split it."
        return {"error": too_large if error.code == 413 else error.description}, error.code or 500

    return app


class _Quiet(WSGIRequestHandler):
    def log_request(self, *_: Any, **__: Any) -> None:
        """A line for each keystroke would bury the address."""


@contextmanager
def listening(port: int | None, model_files: tuple[UserFile, ...]) -> Iterator[BaseWSGIServer]:
    """A server that is ready to serve. With no `port`, the usual one if it is free, else any."""
    with _socket(port) as listener, closing(Uploads(model_files)) as uploads:
        port = listener.getsockname()[1]
        app = create_app(port, uploads)
        yield make_server(LOOPBACK, port, app, True, 1, _Quiet, fd=listener.fileno())


def _socket(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _socket(0)
        cause = f"it cannot be used ({str(error.strerror).partition(' (')[0]})"
        raise InputError(cause, "Choose another, or leave --port out", f"--port {port}") from None
