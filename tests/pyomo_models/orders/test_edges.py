"""Small plans at the edges of the model, whose answers can be worked out by hand."""

import datetime

import numpy
import pandas
import pytest

import pyomo_models
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import Article, Supplier
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Timeline

ITEM = {"id": "A", "demand": 520, "unit_cost": 10, "on_hand": 0, "order_cost": 50}


def plan(item, **options):
    options = {"today": "2027-01-04", "holding_rate": 0.2, "jobs": 1} | options
    return pyomo_models.plan(pandas.DataFrame([ITEM | item]), **options).to_dict()


def ordered(found):
    return [(x["order_date"], x["lines"][0]["quantity"]) for x in found["orders"]]


@pytest.mark.parametrize("lead", [0, 1, 8])
def test_a_lead_time_does_not_age_the_stock_on_hand(lead):
    item = {"on_hand": 19, "max_cycle": "14 days", "lead_time": f"{lead} days"}
    found = plan(item, periods=3, final=True)["items"][0]
    assert found["expired"] == 0
    assert found["short"] == pytest.approx((lead > 7) * (14 * 520 / 365 - 19))


def test_each_months_delivery_has_its_own_life():
    item = {"demand": 1200, "order_cost": 5, "max_cycle": "62 days", "lead_time": "30 days"}
    found = plan(item, today="2027-01-01", period="month", periods=4)
    assert ordered(found) == [("2027-01-01", 200), ("2027-03-01", 100)]


@pytest.mark.parametrize("decay", ["2000%", "4000%", "8000%"])
def test_fast_decay_over_a_long_plan(decay):
    found = plan({"decay": decay}, periods=52, final=True, time_limit=1.5)
    ten_a_week = 52 * (50 + 10 * 10) + 0.17  # and its holding
    assert found["bound"] <= ten_a_week and found["cost"] <= 1.003 * ten_a_week


@pytest.mark.parametrize("breaks", ["price_breaks", "incremental_breaks"])
def test_an_open_order_below_the_smallest_line_has_the_price_of_its_size(breaks):
    coming = pandas.DataFrame([{"id": "A", "due date": "2027-01-10", "quantity": 10}])
    item = {breaks: "100 8", "min_order": 100, "on_hand": 500}
    assert [x["amount"] for x in plan(item, open_orders=coming, periods=4)["cash"]] == [100]


def test_a_need_that_is_only_rounding_leaves_the_bound_whole():
    demand = numpy.array([0, 0.2, 0, 1, 0.4, 1, 1, 0, 0.2, 0.7, 1, 1, 0.1])
    article = Article("A", demand, 16.66, pack=25, decay=0.5, shelf_days=21, on_hand=2)
    timeline = Timeline(datetime.date(2028, 2, 1), "week", 13)
    supply = Supply(Supplier("S", [article], cycle=14 / 365), timeline, True)
    supply, packs, bound = search([supply], Effort.for_size(13))[0]
    assert 0 < bound <= Ledger(supply, packs).cost + 1e-6


@pytest.mark.parametrize("header", ["id,quantity,due_date", "id,Qty,Date"])
def test_items_named_like_parameters_do_not_turn_a_table_sideways(tmp_path, header):
    items = pandas.DataFrame([ITEM | {"id": name, "on_hand": 500} for name in "ABCD"])
    coming = tmp_path / "open.csv"
    coming.write_text("\n".join([header, *(f"{name},60,2027-01-12" for name in "ABCD")]))
    found = pyomo_models.plan(items, open_orders=coming, today="2027-01-04", holding_rate=0.2)
    assert list(found.cash["open_orders"]) == [4 * 60 * 10]


def test_nor_a_forecast_with_a_column_for_each_week(tmp_path):
    forecast = tmp_path / "forecast.csv"
    forecast.write_text("id,2027-01-04,2027-01-11,2027-01-18\nA,5,6,1\nB,7,8,1\nC,9,9,1")
    items = pandas.DataFrame({"id": list("ABC"), "unit_cost": 10, "order_cost": 50})
    found = pyomo_models.plan(
        items, forecast=forecast, today="2027-01-04", periods=3, holding_cost=1
    )
    assert [x["forecast"] for x in found.to_dict()["items"]] == [[5, 6, 1], [7, 8, 1], [9, 9, 1]]
