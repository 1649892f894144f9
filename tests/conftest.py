import gc
import itertools
import json
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

from pyomo_models import models
from pyomo_models.cli import main
from solvers.problem import clock

ROOT = Path(__file__).parents[1]
# One process keeps the caches of thousands of models, which the collector would walk all the time.
gc.set_threshold(50_000, 20, 100)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture(autouse=True)
def no_other_tests_models(monkeypatch):
    monkeypatch.setattr(models, "_registered", {})


@pytest.fixture
def cli(capfd):
    """Runs a command in this process. Output is caught at the C level too."""

    def run(*args):
        capfd.readouterr()
        try:
            code = main([str(arg) for arg in args])
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capfd.readouterr())

    return run


@pytest.fixture
def ticking_clock(monkeypatch):
    """Time limits run on a clock that moves 0.1 s each time it is read, on any machine."""
    ticks = itertools.count(step=0.1)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(ticks)))


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
