"""Small plans at the edges of the model, whose answers can be worked out by hand."""

import pandas
import pytest

import pyomo_models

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


def test_a_need_that_is_only_rounding_takes_no_order():
    weeks = pandas.date_range("2027-01-04", periods=3, freq="7D")
    forecast = pandas.DataFrame({"id": "A", "date": weeks, "quantity": [0.1, 0.2, 0]})
    item = {"on_hand": 0.3, "decay": 1e-18, "order_multiple": 25, "max_cycle": "21 days"}
    found = plan(item, forecast=forecast, periods=3, final=True)
    assert (found["status"], found["orders"]) == ("optimal", [])
