"""Several files, today's orders and what is remembered, through Flask's test client."""

import io
from pathlib import Path

import openpyxl
import pytest
from werkzeug.exceptions import NotFound

import pyomo_models
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.web import orders_view, work
from pyomo_models.web.advice import answers_in, in_words
from pyomo_models.web.choices import asked_of, recalled
from pyomo_models.web.desk import DESK
from pyomo_models.web.files import File
from pyomo_models.web.item_view import item_view
from pyomo_models.web.uploads import Uploads
from tests.pyomo_models.web.calls import COSTS, read, sent, solved

TODAY = ["--today", "2027-01-04"]
STOCK = b"sku,supplier,demand,unit_cost,on_hand,Case pack\nA,S,3650,2,25,10\nB,S,365,9,900,\n"


def files(**texts):
    return [File.of(Upload(f"{x}.csv", y.replace("|", "\n").encode())) for x, y in texts.items()]


@pytest.mark.parametrize("step", [1, -1])
def test_the_items_are_found_among_files_in_any_order(client, step):
    first, *more = sorted(Path("instances/shop").iterdir())[::step]
    table = sent(client, first.read_bytes(), first.name, **{x.stem: x.read_bytes() for x in more})
    found = read(client, table, *COSTS, TODAY, ["--rate", "EUR=0.85"])
    assert (found["items_file"], found["view"], found["currency"]) == ("items.csv", "orders", "GBP")
    assert found["counts"] == {"items": 4, "faulty": 0, "skipped": 0}


def test_only_the_files_that_were_used_least_lately_are_let_go():
    uploads, one = Uploads(), files(items="SKU,Cost|A,1")
    first, second, *_ = keys = [uploads.add(one) for _ in range(16)]
    uploads[first]
    uploads.add(one)
    assert all(uploads[key].files == one for key in keys if key != second)
    with pytest.raises(NotFound):
        uploads[second]


def test_the_template_can_be_planned_as_it_is(client, write):
    template = write("template.xlsx", client.get("/api/tables/template.xlsx").data)
    plan = pyomo_models.plan(
        template, today="2027-01-04", periods=4, order_cost=5, holding_rate=0.2
    )
    assert set(plan.items["id"]) == {"A-100", "A-200"} and plan.to_dict()["unplanned"] == []


@pytest.mark.parametrize(
    ("table", "choices", "ready", "needed", "asked"),
    [
        ("|6,9", [], 0, "order_cost holding_rate", ""),
        (",holding_rate|6,9,0.2", [["--set", "order_cost=0"]], 0, "order_cost", ""),
        (",holding_rate,MOQ|6,9,0.2,4", [], 1, "", "order_cost"),
        (",order_cost,max_order|6,9,5,4", [], 1, "", "holding_rate"),
        (",order_cost,holding_rate|6,9,5,|6,9,5,0.2", [], 1, "holding_rate", ""),
        (",terms|6,9,net 30", COSTS, 1, "", "cost_of_capital"),
        (",supplier|6,9,S", COSTS, 1, "", ""),
        (",supplier|6,9,S", [*COSTS, ["--by-supplier", "yes"]], 1, "", "supplier_order_cost"),
        (",on_hand,freight|6,9,1,5", [], 0, "holding_rate", "order_cost"),
        (",on_hand,freight|6,9,1,5", [["--set", "holding_rate=0"]], 1, "", "order_cost"),
        (",supplier,on_hand|6,9,S,1", [], 0, "order_cost holding_rate", "supplier_order_cost"),
    ],
)
def test_costs_are_asked_for_before_solving(client, table, choices, ready, needed, asked):
    content = f"demand,unit_cost{table}".replace("|", "\n").encode()
    found = read(client, sent(client, content), *choices)
    wanted = dict.fromkeys(needed.split(), True) | dict.fromkeys(asked.split(), False)
    assert {each["name"]: each["is_needed"] for each in found["wanted"]} == wanted
    assert found["counts"]["items"] == ready


def test_a_column_that_only_the_steady_policy_takes_can_be_left_out(client):
    table = sent(client, b"demand,unit_cost,on_hand,Storage limit\n600,9,1,50")
    found = read(client, table, *COSTS)
    (choice,) = found["refusal"]["choices"]
    assert found["view"] == "steady" and "--" not in found["refusal"]["text"]
    assert read(client, table, *COSTS, [choice["flag"], choice["value"]])["view"] == "orders"


def test_next_weeks_files_get_the_choices_that_fit():
    sales = "SKU,2026-12-{},2026-12-{},2026-12-{}|A,1,2,3"
    before = files(
        items="SKU,Cost,Moves|A,1,2", w1=sales.format(*["07", 14, 21]), gone="SKU,Bin|A,1"
    )
    now = files(w2=sales.format(14, 21, 28), stock="moves,SKU,Cost|3,A,1")
    kept = [["--column", "Moves=on_hand"], *COSTS, ["--cell", "Consignment=net 90"]]
    lost = [["--column", "Bin=location"], ["--join", "gone.csv"], ["--sheet", "Items"], TODAY]
    earlier = [(each.name, each.signature) for each in before]
    assert recalled(now, [["--history", "w1.csv"], *kept, *lost], earlier) == [
        ["--history", "w2.csv"],
        *kept,
    ]


@pytest.mark.parametrize(
    ("text", "words", "answers"),
    [
        (
            'If not, pass --column "Lead (wk)=lead_time:weeks".',
            "If not, choose lead time (weeks) for the column 'Lead (wk)'.",
            [("--column", "Lead (wk)=lead_time:weeks")],
        ),
        (
            "If so, pass --column 'Cost $=ignore'.",
            "If so, choose 'not used' for the column 'Cost $'.",
            [("--column", "Cost $=ignore")],
        ),
        (
            "For one, pass --set fill_rate=95%.",
            "For one, choose 95% as the fill rate.",
            [("--set", "fill_rate=95%")],
        ),
        (
            "Pass --period day.",
            "Choose day as the time between reviews (in More options).",
            [("--period", "day")],
        ),
        (
            'Name it with one of --history, --forecast; or map it with --column "HEADER=NAME".',
            "Name it with its list in More options.",
            [],
        ),
        ("Or pass a later --today.", "Or choose a later date of the plan (in More options).", []),
        ("Raise --periods.", "Raise the number of periods (in More options).", []),
        ("None was found. Give a longer --time-limit.", "None was found.", []),
        ("'unit_cost --set' in min_order.csv", "'unit_cost --set' in min_order.csv", []),
    ],
)
def test_a_flag_becomes_words_and_a_button(text, words, answers):
    assert in_words(text) == words
    assert [(x["flag"], x["value"]) for x in answers_in(text, ())] == answers


def test_changes_reach_the_figures_and_the_files_and_outlast_a_failed_solve(client):
    table = sent(client, STOCK)
    plan = solved(client, table, *COSTS, TODAY, view="orders")
    (order,) = plan["orders"]
    assert [(x["key"], x["without"]) for x in order["lines"]] == [(["A", 1], "2027-01-06")]
    client.post(f"{table}/job", json={"view": "replay", "keep": [1]})
    client.delete(f"{table}/job")
    changes = [["A", 1, 100], ["B", 1, 0.5], ["C", 1, 1]]
    changed = client.post(f"{table}/orders?run=1", json={"changes": changes}).json
    assert [key for key, _ in changed["refused"]] == [["C", 1], ["B", 1]]
    (line,) = changed["orders"][0]["lines"]
    assert (line["quantity"], line["value"], line["with"]) == (100, 200, "2027-01-16")
    book = f"{table}/orders/files/orders.xlsx?run=1"
    assert client.post(book, json={"changes": changes}).status_code == 400
    content = io.BytesIO(client.post(book, json={"changes": changes[:1]}).data)
    assert list(openpyxl.load_workbook(content)["Today"].values)[1][3] == 100
    for wrong in ({"changes": [["A", 1, "9"]]}, {"changes": {}}):
        assert client.post(f"{table}/orders?run=1", json=wrong).status_code == 400
    assert client.post(f"{table}/orders/files/x.py?run=1", json={}).status_code == 404


def desk_of(given, *choices, folder=None):
    return dict(work.orders(asked_of(given, [TODAY, *choices], "orders"), folder))[DESK]


def test_an_item_shows_its_own_sales_and_deliveries():
    names = "items", "sales", "suppliers"
    given = files(**{x: Path(f"instances/gifts/{x}.csv").read_text() for x in names})
    plan = desk_of(given, ["--periods", "8"]).planned
    item = item_view(plan, *plan.places["G-102", 1])
    sold = Path("instances/gifts/sales.csv").read_text().splitlines()[2].split(",")[1:]
    assert [units for _, units in item["sold"]] == list(map(float, sold))
    bought = sum(units for _, units, *_ in item["deliveries"])
    left = 309 + bought - sum(units for _, units in item["forecast"])
    assert bought and item["stock"][-1][1] == pytest.approx(left)


def test_a_cash_limit_that_cannot_be_met_names_one_that_can():
    given = files(items=STOCK.decode())
    plan = desk_of(given, *COSTS, ["--periods", "4"], ["--cash-limit", "100"]).planned
    shown = orders_view.whole(plan)
    # 255 more are sold in January, which takes 26 packs.
    assert shown["smallest_cash_limit"] == 520 and "No plan meets" in shown["failure"]
