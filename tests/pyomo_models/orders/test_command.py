"""The command `plan`, and the function."""

import json
import shlex
from pathlib import Path

import pandas
import pytest

import pyomo_models
from pyomo_models.orders import api

CASES = Path(__file__).parents[2] / "data" / "orders"
ANSWERS = json.loads((CASES / "answers.json").read_text())
TODAY = "--today", "2027-01-04"
BUSINESS = "plan", "instances/business.xlsx", *TODAY
HEADER = "id,demand,unit_cost,order_cost,holding_rate,on_hand\n"


@pytest.fixture
def items(write):
    return write("items.csv", f"{HEADER}A,365,10,20,0.2,5\n")


@pytest.mark.parametrize("name", ANSWERS)
def test_known_answers(cli, name):
    answer, flags = ANSWERS[name], ["--forecast", CASES / f"{name}_forecast.csv"]
    if (orders := CASES / f"{name}_open.csv").exists():
        flags += ["--open-orders", orders]
    if "cash_limit" in answer:
        flags += ["--cash-limit", answer["cash_limit"]]
    ran = cli(
        "plan", CASES / f"{name}_items.csv", *flags, *TODAY, "--periods", 10, "--final", "--json"
    )
    assert ran.code == 0 and ran.json["cost"] == pytest.approx(answer["cost"], abs=0.005)
    for found, known in zip(ran.json["orders"], answer["orders"], strict=True):
        lines = [{"id": x["id"], "quantity": x["quantity"]} for x in found["lines"]]
        assert (found["order_date"], lines, found["payments"]) == tuple(known.values())
    assert ran.json["status"] == "optimal"


def test_a_textbooks_answer_from_dataframes():
    """Silver, Pyke and Peterson."""
    demand = [10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41]
    days = pandas.date_range("2027-01-04", periods=12, freq="7D")
    forecast = pandas.DataFrame({"id": "A", "date": days, "quantity": demand})
    table = pandas.DataFrame({"id": ["A"], "unit_cost": [20], "order_cost": [54]})
    options = {"today": "2027-01-04", "periods": 12, "final": True}
    found = pyomo_models.plan(table, forecast=forecast, holding_cost=0.4 * 365 / 7, **options)
    assert found.cost - 20 * sum(demand) == pytest.approx(501.2)
    assert any("on_hand is not given" in each for each in found.to_dict()["remarks"])


def test_the_business_shows_what_the_guide_says(cli):
    ran = cli(*BUSINESS, "--json")
    found = ran.json
    assert ran.code == 0 and all(line.startswith("Joined") for line in ran.err.splitlines())
    flagged = {x: [i["id"] for i in found["items"] if i[x]] for x in ("short", "excess", "overdue")}
    assert flagged == {"short": ["TE-201"], "excess": ["PK-304"], "overdue": ["CF-102"]}
    todays = [
        x for order in found["orders"] if order["order_date"] == TODAY[1] for x in order["lines"]
    ]
    assert any("free freight" in line["reason"] for line in todays)


def test_check_gives_the_whole_account_and_solves_nothing(cli, tmp_path):
    ran = cli(*BUSINESS, "--check", "--out", tmp_path / "plan.xlsx")
    assert ran.code == 0 and "was read:" in ran.out and "26 weeks from 2027-01-04" in ran.out
    assert not list(tmp_path.iterdir())
    assert cli(*BUSINESS, "--check", "--json").json["statuses"] == {"read": 14}


def test_a_bad_row_is_reported_and_the_others_are_planned(cli, write):
    table = write("items.csv", f"{HEADER}A,365,10,20,0.2,5\nB,365,10,20,0.2,5x5\n")
    ran = cli("plan", table, *TODAY, "--json")
    assert ran.code == 1 and "row 3" in ran.err
    assert [[x["id"] for x in ran.json[key]] for key in ("items", "unplanned")] == [["A"], ["B"]]


def test_with_no_good_row_there_is_no_plan(cli, write):
    ran = cli("plan", write("items.csv", f"{HEADER}B,365,10,20,0.2,5x5\n"), *TODAY, "--json")
    assert (ran.code, ran.out) == (2, "") and "no row can be planned" in ran.err


def test_what_is_missing_gets_a_command_for_plan(cli, write):
    ran = cli("plan", write("items.csv", "id,demand\nA,5\n"), *TODAY, "--periods", 4, "--final")
    assert ran.code == 2 and "pyomo-models plan" in ran.err and "--periods 4 --final" in ran.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--set", "backorder_cost=3"], "--set backorder_cost=3: backorder_cost has no meaning"),
        (["--set", "interest_charged=9%", "--set", "storage_cap=9"], "--extend"),
        (["--set", "model=shah2013"], "shah2013"),
        (["--cash-limit", "lots"], "--cash-limit"),
        (["--periods", "0"], "--periods"),
        (["--out", "plan.docx"], ".docx"),
    ],
)
def test_bad_input(cli, items, flags, said):
    ran = cli("plan", items, *TODAY, *flags)
    assert (ran.code, ran.out) == (2, "") and said in ran.err


def test_each_destination_is_checked_before_the_reading(cli, write, monkeypatch):
    monkeypatch.setattr(api, "read_items", None)
    table = write("plan_odoo.csv", f"{HEADER}A,365,10,20,0.2,5\n")
    ran = cli("plan", table, *TODAY, "--out", table.with_name("plan.xlsx"))
    assert ran.code == 2 and "one of the inputs" in ran.err


def test_out_may_be_repeated(cli, items, tmp_path):
    paths = tmp_path / "plan.json", tmp_path / "plan.html"
    ran = cli("plan", items, *TODAY, "--json", "--out", paths[0], "--out", paths[1])
    assert json.loads(paths[0].read_text()) == ran.json and paths[1].exists()


def test_the_function_gives_a_command_that_repeats_it(cli, items, tmp_path, monkeypatch):
    commands, command_for = [], api.command_for
    monkeypatch.setattr(api, "command_for", lambda *x: commands.append(command_for(*x)) or "")
    options = {"today": "2027-01-04", "period": "month", "periods": 3, "cash_limit": 9000}
    found = pyomo_models.plan(items, out=tmp_path / "plan.json", lead_time="3 days", **options)
    assert cli(*shlex.split(commands[0])[1:], "--json").json == found.to_dict()
    assert (tmp_path / "plan.json").exists()


def test_a_mistyped_keyword_gets_the_nearest(items):
    with pytest.raises(pyomo_models.InputError, match="Did you mean cash_limit"):
        pyomo_models.plan(items, cash_limt=5)
