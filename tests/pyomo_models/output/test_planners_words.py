"""Cases as things to do, the room that an order leaves, and a table's report."""

import math
import re
from dataclasses import replace

import pytest

import pyomo_models
from pyomo_models.analyses.robustness import robustness
from pyomo_models.analyses.study import Study
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.joint.summary import UnevenLine
from pyomo_models.catalogue.request import Request
from pyomo_models.web.item_routes import forms

EOQ = {"model": "general", "demand": 2400, "unit_cost": 12, "order_cost": 90, "holding_rate": 0.15}


def room_of(values):
    return robustness(Study.of(values), pyomo_models.solve(values))


def test_the_text_says_what_to_do_and_the_json_keeps_its_labels(cli):
    text, found = (cli("solve", "instances/perishable.dat", *x) for x in ([], ["--json"]))
    assert "In short: pay early for the discount." in text.out and "discount_period" not in text.out
    assert text.out.count("pay on the last day") == 1
    assert found.json["case"] == "discount, T >= discount_period"
    assert len(found.json["alternatives"]) == 3
    assert "Case: credit, T >= M." in cli("solve", "instances/shah2013.dat").out


def test_the_room_of_the_classic_order_is_the_textbooks():
    room, best = room_of(EOQ), math.sqrt(2 * 90 * 2400 / 1.8)
    ratio = 1.02 + math.sqrt(1.02**2 - 1)  # (r + 1 / r) / 2 = 1.02
    assert room.amount == pytest.approx(0.02 * 1.8 * best)
    assert best / ratio <= room.orders[0] <= 1.011 * best / ratio
    assert best * ratio / 1.011 <= room.orders[1] <= best * ratio
    # With demand times f, keeping the order loses (sqrt(f) - 1)^2 / 2 of the first cost.
    low, high = (100 * ((1 + way * 0.2) ** 2 - 1) for way in (-1, 1))
    demand = next(span for span in room.inputs if span.name == "demand")
    assert low <= demand.down < low + 5 and high - 5 < demand.up <= high


def test_the_room_respects_packs_and_limits():
    assert room_of(EOQ | {"order_multiple": 50, "min_order": 430}).orders == (450, 550)
    spans = {x.name: x for x in room_of(EOQ | {"max_cycle": 0.1}).inputs}
    assert spans["demand"].down == 0 and "max_cycle" not in spans


def test_a_tables_report(cli, write, tmp_path):
    rows = ["A,<b>Acme</b>,1200,10,2/10 net 30,100", "B,Bolt,600,25,net 30,50", "C,Bolt,-6,25,,"]
    table = write("t.csv", "\n".join(["sku,supplier,demand,unit_cost,terms,current_order", *rows]))
    costs = ["--set", "order_cost=50", "--set", "holding_rate=12%", "--set", "cost_of_capital=8%"]
    assert cli("report", table, *costs, "--out", tmp_path / "r.html").code == 1
    page = (tmp_path / "r.html").read_text()
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    saving = cli("batch", table, *costs, "--json").json["saving"]
    assert f"saves {saving:,.2f} a year" in text and "<b>" not in page
    assert "&lt;b&gt;Acme&lt;/b&gt; A 2% 10 240" in text
    assert re.search("Rows that need a look .* C invalid .*demand", text)


@pytest.fixture
def report(cli, write, tmp_path):
    """The text of a table's report, with its markup taken out."""

    def made(*lines, name="t.csv"):
        costs = "--set", "order_cost=50", "--set", "holding_rate=20%"
        cli("report", write(name, "\n".join(lines)), *costs, "--out", tmp_path / "r.html")
        return " ".join(re.sub("<[^>]*>", " ", (tmp_path / "r.html").read_text()).split())

    return made


def test_purchases_count_the_freight_on_units_and_a_discount_does_not(report):
    text = report(
        "sku,supplier,demand,unit_cost,unit_freight,terms", "A,Acme,1000,10,3,2/10 net 30"
    )
    assert "purchases of 12,800 a year, of which 3,000 is freight and duty." in text
    assert "the discounts come to 200 a year" in text and "Acme A 2% 10 200" in text


def test_a_report_names_each_item_with_its_description(report):
    rows = "A,<b>Bolt</b>,1200,10,2/10 net 30", "B,,600,25,2/10 net 30", "C,Pump,-6,25,"
    text = report("sku,Description,demand,unit_cost,terms", *rows)
    assert "A &lt;b&gt;Bolt&lt;/b&gt; pay early" in text and "C Pump invalid" in text
    assert "A (&lt;b&gt;Bolt&lt;/b&gt;), B 2%" in text
    assert "Description" not in report("sku,demand,unit_cost", "A,1200,10")


def test_an_uneven_line_keeps_its_id_and_adds_its_description():
    done = run_batch("instances/joint_order.csv", Request(by_supplier=True), Method(), print)
    lines = [UnevenLine("A", [2, 3], "Bolt"), UnevenLine("B", [1, 2])]
    order = replace(done.plan.summary.planned[0], uneven_orders=lines)
    summary = replace(done.plan.summary, suppliers=[order])
    assert summary.to_dict()["suppliers"][0]["uneven_orders"] == [
        {"item": "A", "packs": [2, 3], "description": "Bolt"},
        {"item": "B", "packs": [1, 2]},
    ]
    text = " ".join(" ".join(summary.text(done.totals)).split())
    assert "A (Bolt) takes 2 or 3 packs, B takes 1 or 2 packs." in text


def test_a_table_with_no_terms_gets_no_advice_on_payment(report):
    assert "pay" not in report("SKU,Annual demand,Unit cost", "A,1000,10").lower()
    rows = "A,1000,10,,,300 9", "B,900,10,COD,,", "C,800,10,,0,", "D,700,10,net 30,,"
    text = report("sku,demand,unit_cost,terms,credit_period,price_breaks", *rows)
    assert "A reach the price of 9.00 300" in text and "D pay on the last day" in text
    assert "B pay on delivery" in text and "C pay on delivery" in text


def test_an_item_with_no_terms_gets_no_advice_on_payment(cli, write, tmp_path):
    def report_of(values):
        item = write("item.dat", "".join(f"param {name} := {x};" for name, x in values.items()))
        assert cli("report", item, "--out", tmp_path / "r.html").code == 0
        return (tmp_path / "r.html").read_text()

    page = report_of(EOQ | {"unit_freight": 3, "price_breaks": "600 11"})
    assert "The price is 11 a unit, and freight and duty add 3." in page
    assert "stay at list price" in page and "on delivery" not in page
    assert "Pay 12 a unit on delivery." in report_of(EOQ | {"terms": '"COD"'})


def test_a_whole_order_is_shown_with_no_decimals(report):
    text = report("sku,demand,unit_cost,UOM", "Pump,6,1450,each", "Oil,6,1450,litre")
    assert "Pump 2 1,450.00 2,900.00 121.7" in text and "Oil 1.43 1,450.00 2,073.50 87.5" in text


def test_a_report_of_joint_orders(cli, tmp_path):
    ran = cli("report", "instances/joint_order.csv", "--by-supplier", "--out", tmp_path / "r.html")
    assert ran.code == 0 and "Ordering together saves 66.79" in (tmp_path / "r.html").read_text()
    assert cli("report", "instances/general.dat", "--by-supplier").code == 2


OWN_MODEL = """
from dataclasses import replace
from pyomo_models import parameters as p
from pyomo_models.models import find_model
general = find_model("general")
first = general.parameters[0].topic
late = p.Parameter("late", "declared last", p.MONEY, optional=True, topic=first)
own = [*general.parameters, late]
MODEL = replace(general, name="perishable", parameters=own, published=general.exact)
"""


@pytest.fixture
def own_model(write):
    """Named like a shipped file of another model, and with a topic that it comes back to."""
    return "--model-file", write("own.py", OWN_MODEL)


def test_a_model_is_not_taken_for_the_shipped_file_of_its_name(cli, own_model):
    assert "\nparam decay" not in cli("new", "perishable", *own_model).out
    assert forms()["examples"]["a blank form of perishable"]["model"] == "perishable"


def test_each_parameter_is_listed_under_its_own_topic(cli, own_model):
    topics = cli("models", "perishable", *own_model).out.split("\n\n")
    assert any("\ndemand " in topic and "\nlate " in topic for topic in topics)


def test_the_room_of_the_exact_form_is_not_given_for_the_published(cli, write, own_model):
    values = EOQ | {"model": "perishable"}
    item = write("item.dat", "".join(f"param {name} := {x};" for name, x in values.items()))
    assert "Any order from" in cli("solve", item, *own_model).out
    published = cli("solve", item, *own_model, "--form", "published")
    assert published.code == 0 and "Any order from" not in published.out


def test_a_buyers_term_keeps_its_whole_name():
    result = pyomo_models.solve(EOQ, extend=lambda m: m.charge("vendor_fee", per_year=5))
    assert "vendor fee" in str(result)
