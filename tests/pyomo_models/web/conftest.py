"""A test client, and headless Chromium. Set NEEDS_BROWSER to fail, and not skip, without that."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pyomo_models.web import item_routes
from pyomo_models.web.server import create_app
from pyomo_models.web.uploads import Uploads


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr(item_routes, "_SECONDS", None)
    uploads = Uploads()
    yield create_app(80, uploads).test_client()
    uploads.close()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        names = "chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path
        if not (path := next(filter(None, map(shutil.which, names)), None)):
            stop = pytest.fail if os.environ.get("NEEDS_BROWSER") else pytest.skip
            stop("no browser for the page's tests: install Chromium")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def address(browser):
    command = [sys.executable, "-m", "pyomo_models", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[3]
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGTERM)
            assert server.wait(20) == 0


@pytest.fixture
def tab(browser, address):
    context, faults = browser.new_context(locale="en-GB"), []
    context.set_default_timeout(60_000)
    context.on("weberror", lambda fault: faults.append(fault.error))
    context.on("request", lambda sent: address[:-1] in sent.url or faults.append(sent.url))

    def opened(width=1280, view=""):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address + view)
        return page

    yield opened
    context.close()
    assert faults == []
