"""A further planner needs no other edit, and a batch leaves its caller's process alone."""

import inspect
import io
import json
import subprocess
import sys
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import pandas
import pytest

import pyomo_models
from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Table
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.run import solve_items
from pyomo_models.catalogue import api, interface
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.web import job, work
from pyomo_models.web.choices import Asked

TABLE = "id,supplier,demand,unit_cost,order_cost,holding_cost\na,A,1200,10,75,2\nb,A,300,4,75,2"


@dataclass(frozen=True)
class CashSummary(interface.PlanSummary):
    due: float

    def to_dict(self):
        return {"cash": asdict(self)}

    def text(self, totals):
        yield f"Have {self.due:.0f} ready for {totals.rows} orders."

    def headlines(self):
        yield f"The first orders cost {self.due:.0f}."

    def sections(self):
        yield interface.ReportSection("Cash calendar", ["Week", "Due"], [["1", "3,600"]], 1)


class CashCalendar(interface.Planner):
    name = "a cash calendar"
    further_tables = (interface.FurtherTable("Cash", "_cash", "The calendar is in {path}."),)

    def is_asked_for(self, request):
        return True

    def validate(self, request, method):
        if method.fix:
            raise InputError("a calendar fixes its own dates", "Remove --fix")

    def solve(self, run):
        answers = solve_items(run.items.valid, run.method, run.workers)
        bills = {row: round(x.Q * x.unit_price) for row, x in answers.items()}
        due = sum(bills.values())
        columns = {"bill": interface.PlanColumn(bills, "money", "the first invoice")}
        tables = {"Cash": Table(["week", "due"], [[1, due]])}
        return interface.Plan(answers, CashSummary(due), columns, tables)


@pytest.fixture
def table(monkeypatch, write):
    monkeypatch.setattr(api, "PLANNERS", [*api.PLANNERS, CashCalendar()])
    return write("t.csv", TABLE)


def test_a_fourth_planner_reaches_the_command_and_its_files(table, cli, tmp_path):
    assert cli("batch", table).out.endswith("Have 3600 ready for 2 orders.\n")
    found = cli("batch", table, "--json").json
    assert (found["cash"], [x["bill"] for x in found["items"]]) == ({"due": 3600}, [3000, 600])
    assert pyomo_models.batch(table).attrs["cash"] == {"due": 3600}
    assert "plan_cash.csv." in cli("batch", table, "--out", tmp_path / "plan.csv").err
    assert pandas.read_csv(tmp_path / "plan_cash.csv").due.tolist() == [3600]
    cli("batch", table, "--out", tmp_path / "plan.xlsx")
    _, cash, legend, _ = pandas.read_excel(tmp_path / "plan.xlsx", None).values()
    assert cash.due.tolist() == [3600] and "the first invoice" in legend.to_csv()
    cli("report", table, "--out", tmp_path / "plan.html")
    report = (tmp_path / "plan.html").read_text()
    assert "The first orders cost 3600." in report and "<h2>Cash calendar</h2>" in report


def test_a_fourth_planner_reaches_the_page(table, tmp_path):
    asked = Asked(Upload("t.csv", TABLE.encode()), Request())
    files = dict(work.steady(asked, tmp_path, method=Method(), settings={}))
    plan = json.loads(files[job.PLAN])
    assert plan["headlines"][0] == "The first orders cost 3600."
    assert [(x["title"], x["rows"]) for x in plan["sections"]] == [
        ("Cash calendar", [["1", "3,600"]])
    ]
    assert b"Cash calendar" in files[work.REPORT]
    assert pandas.read_excel(io.BytesIO(files[work.WORKBOOK]), "Cash").due[0] == 3600


def test_a_fourth_planner_refuses_options_and_goes_with_no_other(table, cli):
    assert "fixes its own dates" in cli("batch", table, "--fix", "T=1").err
    ran = cli("batch", table, "--by-supplier")
    assert ran.code == 2 and "--by-supplier cannot go with a cash calendar" in ran.err


def test_batch_shows_every_option():
    options = inspect.signature(pyomo_models.batch).parameters
    assert {each.name for each in fields(Request)} <= options.keys()
    assert all(f"{name}: " in pyomo_models.batch.__doc__ for name in options)


@pytest.mark.parametrize(("typed", "meant"), [("by_suplier", "by_supplier"), ("certfy", "certify")])
def test_a_mistyped_option_gets_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean {meant}"):
        pyomo_models.batch("instances/items.csv", **{typed: True})


CALLER = """
import gc, logging, multiprocessing, os, signal, sys, threading
import pandas, pyomo.core, pyomo_models
from pyomo_models.base.progress import LISTENER
from pyomo_models.bulk import run, workers

def state():
    root = logging.getLogger()
    return {
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count() > 10_000),
        "environment": dict(os.environ),
        "signals": [signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM)],
        "start method": multiprocessing.get_start_method(allow_none=True),
        "logging": (root.level, list(root.handlers), root.manager.disable),
        "main": (__file__, __spec__, os.getcwd(), list(sys.path)),
    }

def assert_untouched(**options):
    before = state()
    assert len(pyomo_models.batch("instances/items.csv", **options)) == 5
    assert state() == before, [name for name, x in state().items() if x != before[name]]

run._WORTH_PROCESSES[True] = 0
heard = []
LISTENER.set(lambda *counts: heard.append(counts))
other = threading.Thread(target=assert_untouched, kwargs={"jobs": 1})
other.start()
other.join()
assert heard == []
assert_untouched(jobs=1, solver="ipopt")
assert heard and heard[-1][0] == heard[-1][1]
gc.freeze()
gc.disable()
run._CHUNK[True] = 3
assert_untouched(jobs=2 if sys.platform == "linux" else 1)
before = state()
with workers.main_script_hidden():  # as for spawned workers, without the time that they take
    (child := multiprocessing.get_context("spawn").Process(target=int)).start()
child.join()
assert state() == before
"""


def test_a_batch_leaves_the_process_as_it_found_it(write):
    root = Path(__file__).parents[3]
    script = write("caller.py", f"import sys; sys.path.insert(0, {str(root)!r})\n{CALLER}")
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
