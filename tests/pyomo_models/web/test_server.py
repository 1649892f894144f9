"""The page's server, through Flask's test client."""

import gzip
import io
import json
import socket
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest
from scipy.optimize import brentq

import pyomo_models
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.report import catalogue_html
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.tables.reading import Join
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.inputs.tables.workbook import Glance
from pyomo_models.web.choices import asked_of
from pyomo_models.web.files import File
from pyomo_models.web.forms import shipped_forms
from pyomo_models.web.job import Job
from pyomo_models.web.placeholders import placeholder_in
from pyomo_models.web.uploads import Kept
from tests.pyomo_models.web.calls import COSTS, TABLE, finished, read, sent, solved

ITEM = {"demand": "1200", "unit_cost": "10", "order_cost": "50", "holding_rate": "20%"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "localhost:81"},
        {"Origin": "http://shop.example"},
        {"Origin": "http://localhost:81"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_are_refused(client, headers):
    assert client.post("/api/tables/sample", headers=headers).status_code == 403
    assert (
        client.post("/api/tables/sample", headers={"Origin": "http://localhost"}).status_code == 200
    )


@pytest.mark.parametrize(
    "flag",
    [
        "--price-list",
        "--suppliers",
        "--join",
        "--history",
        "--forecast",
        "--open-orders",
        "--defaults",
        "--extend",
        "--model-file",
        "--out",
        "--scheduler",
    ],
)
def test_no_option_names_a_file(client, write, flag):
    own = write("prices.csv", "sku,price_breaks\nA,400 9")
    answer = client.post(f"{sent(client)}/reading", json={"choices": [[flag, str(own)]]})
    assert answer.status_code == 400 and "400" not in answer.json["error"].replace(str(own), "")


def test_answers_about_dates_rates_and_further_sheets_become_options():
    choices = [
        *(["--join", sheet] for sheet in ("Stock", "Sales", "Stock")),
        *(["--history", "Sales"], ["--forecast", "none"], ["--open-orders", "Stock"]),
        *(["--rate", "EUR=1.08"], ["--rate", "GBP=1.3"]),
        *(["--dates", "dmy"], ["--today", "2027-01-04"]),
    ]
    book = File(Upload("t.xlsx", b""), Glance(["Items", "Sales", "Stock"], (), [], []))
    asked = asked_of([book], choices, "steady").request
    assert import_report.command("t.xlsx", asked) == (
        "pyomo-models batch t.xlsx --join Stock --join Sales --history Sales --forecast none "
        "--open-orders Stock --rate EUR=1.08 --rate GBP=1.3 --dates dmy --today 2027-01-04"
    )


@pytest.mark.parametrize(
    ("choice", "mend"), [(["--dates", "soon"], "dmy"), (["--today", "3/4/27"], "2027-01-04")]
)
def test_an_unclear_date_is_refused(client, choice, mend):
    answer = client.post(f"{sent(client)}/reading", json={"choices": [choice]})
    assert answer.status_code == 400 and mend in answer.json["error"]


@pytest.mark.parametrize("ending", [".xls", ".ods", ".gz", ".zip"])
def test_older_workbooks_and_packed_tables_are_read(client, ending):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("t.csv", TABLE)
    content = {".gz": gzip.compress(TABLE), ".zip": packed.getvalue()}.get(ending)
    content = content or Path(f"tests/pyomo_models/inputs/samples/items{ending}").read_bytes()
    reading = read(client, sent(client, content, f"t{ending}"), *COSTS)
    assert reading["counts"]["items"] > 0
    with client.get("/") as page:
        assert ending in page.text.partition('accept="')[2].partition('"')[0].split(",")


def test_a_join_is_told_on_the_page_and_in_the_report(client, monkeypatch):
    done = run_batch(Upload("t.csv", TABLE), Request(), Method(), print)
    done.items.reading.join(join := Join("Sales", "history", "", "", 90, 2, 1, 0))
    monkeypatch.setattr(Kept, "items", lambda *_: done.items)
    assert read(client, sent(client))["notes"][0]["text"] == str(join)
    assert str(join) in catalogue_html(done, "")


@pytest.mark.parametrize(
    ("flag", "value", "parts"),
    [
        ("--cell", "Consignment=TERMS", ("Consignment=", "TERMS", "")),
        ("--cell", "TERMS=TERMS", ("TERMS=", "TERMS", "")),
        ("--cell", "Case=N units", ("Case=", "N", " units")),
        ("--column", "MOQ=min_order:N units", ("MOQ=min_order:", "N", " units")),
        ("--column", "HEADER=demand", ("", "HEADER", "=demand")),
        ("--rate", "EUR=RATE", ("EUR=", "RATE", "")),
        ("--set", "holding_rate=RATE%", ("holding_rate=", "RATE", "%")),
        ("--set", "order_cost=VALUE", ("order_cost=", "VALUE", "")),
        ("--today", "DATE", ("", "DATE", "")),
        ("--column", "TERMS=ignore", None),
        ("--column", "Days=N:days", None),
        ("--cell", "30 EOM=net 30 EOM", None),
        ("--history", "VALUE", None),
    ],
)
def test_a_placeholder_is_told_from_the_users_own_capitals(flag, value, parts):
    assert placeholder_in(flag, value, {"TERMS", "VALUE", "N"}) == parts


def test_an_uploads_name_is_only_a_label(client, write):
    other = write("other.csv", TABLE.replace(b"1200", b"777"))
    reading = client.post(f"{sent(client, name=str(other))}/reading", json={}).json
    assert (reading["source"], reading["columns"][1]["typed"]) == ("other.csv", "1200")


def test_an_upload_has_the_limit_of_the_command_line(client):
    answer = client.post("/api/tables?name=big.csv", data=bytes(64 * 2**20 + 1))
    assert answer.status_code == 413 and "64 MiB" in answer.json["error"]


@pytest.mark.parametrize("content", [[], {"values": 3}, {"values": {"demand": 5}}, {"model": "x"}])
def test_a_malformed_request_gets_a_reason(client, content):
    answer = client.post("/api/item/answer", json=content)
    assert answer.status_code == 400 and answer.json["error"]


def test_tables_stay_apart_and_a_failed_or_cancelled_solve_harms_nothing(client, monkeypatch):
    first, second = sent(client), sent(client, TABLE.replace(b"1200", b"4800"))
    client.post(f"{first}/job", json={"choices": [["--by-supplier", "yes"]]})
    assert "no column gives the supplier" in finished(client, first)["message"]
    listen = Job._listen

    def once_cancelled(job, *pipe):  # so that the solve cannot be seen to finish first
        while job.state == "running":
            time.sleep(0.01)
        listen(job, *pipe)

    with monkeypatch.context() as patch:
        patch.setattr(Job, "_listen", once_cancelled)
        client.post(f"{first}/job", json={})
    assert client.delete(f"{first}/job").json["state"] == "cancelled"
    orders = []
    for table in (first, second):
        client.post(f"{table}/job", json={})
    for table in (first, second):
        assert finished(client, table)["state"] == "done"
        names, row = json.loads(client.get(f"{table}/files/plan.json").data)["items"]
        orders.append(row[names.index("order")])
    assert orders == [245, 490]


SLOW_MOVERS = b"""SKU,Description,Supplier,Annual usage,Unit cost,Current order qty,Pack size
B-300,Pump,Bolt,6,1450,1,
B-400,Motor,Bolt,3,2900,1,
A-200,Bearing,Acme,800,6.20,100,50
"""


def planned(client, table, *choices, **asked):
    plan = solved(client, table, *COSTS, *choices, **asked)
    return plan, dict(zip(plan["items"][0], zip(*plan["items"][1:], strict=True), strict=True))


def test_slow_movers_are_ordered_in_whole_units_on_the_page_and_in_its_workbook(client):
    table = sent(client, SLOW_MOVERS)
    _, columns = planned(client, table)
    assert columns["order"] == (2, 1, 250) and columns["order_value"] == (2900, 2900, 1550)
    assert columns["saving"][:2] == pytest.approx((5, 0), abs=1e-6)
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{table}/files/plan.xlsx").data))
    assert [row[3] for row in book.active.values] == ["Order (units)", 2, 1, 250]


@pytest.mark.parametrize(
    ("table", "packs"),
    [
        ("demand,unit_cost,UOM|6,9,EA|6,9,Box|6,9,KG", ["1", "1", None]),
        ("demand,unit_cost,UOM|6,9,m|6,9,Litres|6,9,M2|6,9,sq ft", [None] * 4),
        ("demand,unit_cost,UOM,Pack size|6,9,EA,2|6,9,kg,", ["2", None]),
        ("Annual demand (kg),unit_cost|6,9", [None]),
        ("demand,Cost per litre|6,9", [None]),
        ("demand,unit_cost|6 kg,9|6 pcs,9", [None, "1"]),
        ("demand,unit_cost,horizon|6,9,1 year", [None]),
    ],
)
def test_goods_that_are_counted_open_in_whole_units(client, table, packs):
    path = sent(client, table.replace("|", "\n").encode())
    asked = ({"choices": COSTS, "row": row} for row in range(len(packs)))
    forms = [client.post(f"{path}/form", json=each).json for each in asked]
    assert [each["values"].get("order_multiple") for each in forms] == packs


@pytest.mark.parametrize("name", shipped_forms())
def test_every_shipped_instance_is_answered_drawn_and_saved(client, write, name):
    form = shipped_forms()[name]
    (offer,) = client.post("/api/item/answer", json=form).json["offers"]
    assert offer["objective"] == pytest.approx(
        pyomo_models.solve(f"instances/{name}.dat", explain=False).objective
    )
    assert offer["stock"] and offer["near"][0] <= offer["order"] * (1 + 1e-9) <= offer["near"][
        1
    ] * (1 + 1e-8)
    saved = write("item.dat", client.post("/api/item/file", json=form).text)
    assert (
        pyomo_models.load(saved).instance.values
        == pyomo_models.load(f"instances/{name}.dat").instance.values
    )


@pytest.mark.parametrize("name", ["buying.xlsx", "items.csv"])
def test_a_row_opens_as_the_same_item(client, name):
    table = sent(client, Path("instances", name).read_bytes(), name)
    plan = pyomo_models.batch(f"instances/{name}")
    for row, objective in plan.objective.dropna().items():
        form = client.post(f"{table}/form", json={"row": row}).json
        if form["values"]["order_multiple"] == "1":
            del form["values"]["order_multiple"]
        answer = client.post("/api/item/answer", json=form).json
        assert answer["offers"][0]["objective"] == pytest.approx(objective)


def test_two_offers_and_errors_by_field(client):
    item = ITEM | {"terms": "2/10 net 30", "cost_of_capital": "8%"}
    other = {"terms": "net 60", "min_order": "600"}
    a, b = (pyomo_models.solve({"model": "general", **x}).objective for x in (item, item | other))
    verdict = client.post("/api/item/answer", json={"values": item, "other": other}).json["verdict"]
    assert verdict == f"Offer A is better, by {b - a:,.2f} a year."
    for wrong, place in (
        ({"values": item | {"demand": "-4"}}, "values-demand"),
        ({"values": item, "other": {"terms": "soon"}}, "other-terms"),
        ({"values": item, "today": "many"}, "today"),
    ):
        assert client.post("/api/item/answer", json=wrong).json["place"] == place


def test_offers_that_differ_in_credit_turn_at_a_cost_of_capital(client):
    def compared(other, **more):
        values = ITEM | {"unit_cost": "9.95", "terms": "net 30"} | more
        return client.post("/api/item/answer", json={"values": values, "other": other}).json

    def cost(price, days, rate):
        return (
            1200 * price * (1 - rate * days / 365) + (2 * 1200 * 50 * price * (0.2 + rate)) ** 0.5
        )

    turn = brentq(lambda rate: cost(9.95, 30, rate) - cost(10, 90, rate), 0, 1)
    later = {"unit_cost": "10", "terms": "net 90"}
    found = compared(later)
    assert "depends on" in found["verdict"] and found["asks_for"] == "cost_of_capital"
    assert f"A is better if money costs you less than {100 * turn:.3g}% a year" in found["turning"]
    given = compared(later, cost_of_capital="8%")
    assert "B is better, by" in given["verdict"] and given["turning"] == found["turning"]
    assert "B is better at any cost of capital" in compared({"terms": "net 90"})["verdict"]
    assert compared({"unit_cost": "10"})["verdict"].startswith("Offer A is better, by")


def test_an_item_with_no_terms_is_not_told_when_to_pay(client):
    sides = {"values": ITEM, "other": {"terms": "COD"}}
    a, b = client.post("/api/item/answer", json=sides).json["offers"]
    assert (a["lines"][1:], a["payments"]) == (["The price is 10 a unit."], [])
    assert "Pay 10 a unit on delivery." in b["lines"] and b["payments"]


def test_a_port_that_is_taken_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        ran = cli("serve", "--no-browser", "--port", ours.getsockname()[1])
    assert ran.code == 2 and "Choose another" in ran.err
