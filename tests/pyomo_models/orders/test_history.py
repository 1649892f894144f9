"""A plan from a history: its forecast, its flags, its safety stock and the orders that wait."""

import datetime

import numpy
import pandas
import pyomo.core as pyo
import pytest
from scipy import optimize, stats

import pyomo_models

TODAY = datetime.date(2027, 1, 4)
COSTS = {"unit_cost": 10, "order_cost": 0.01, "holding_rate": 0.2}
NOISY = numpy.random.default_rng(0).normal(100, 30, (60, 12)).clip(0).round()


def weekly(sales, days=7):
    """A line for each of the columns' periods, which end today."""
    sales = numpy.asarray(sales, float).reshape(len(sales), -1)
    dates = pandas.date_range(end=TODAY, periods=len(sales) + 1, freq=f"{days}D")[:-1]
    table = pandas.DataFrame(sales, dates, [f"A{at}" for at in range(sales.shape[1])])
    return table.stack().rename_axis(["date", "id"]).reset_index(name="quantity")


def planned(history, columns=None, **options):
    ids = list(dict.fromkeys(history["id"])) if history is not None else ["A0"]
    items = pandas.DataFrame({"id": ids, "on_hand": 0, **(columns or {})})
    options = COSTS | {"today": TODAY, "periods": 6, "jobs": 1} | options
    return pyomo_models.plan(items, history=history, **options)


def of_items(plan, key):
    return [each[key] for each in plan.to_dict()["items"]]


def test_the_plan_follows_the_latest_level_in_any_period():
    sales = weekly([10] * 20 + [70] * 20)
    for period, days in ("week", 7), ("day", 1), ("month", 31):
        (forecast,) = of_items(planned(sales, period=period, periods=1), "forecast")
        assert forecast == pytest.approx([10 * days], rel=0.05)


def test_days_are_added_up_to_weeks_back_from_the_last():
    sales = weekly([999, 999] + [10, 10, 10, 10, 10, 0, 20] * 8, days=1)
    assert of_items(planned(sales), "forecast") == [[70] * 6]


def test_months_are_spread_over_their_days():
    months = pandas.date_range("2024-01-01", periods=36, freq="MS")
    sales = pandas.DataFrame({"date": months, "id": "A0", "quantity": [310, 2800, *[310] * 10] * 3})
    (forecast,) = of_items(planned(sales), "forecast")
    assert forecast == pytest.approx([70, 70, 70, 70, 700, 700], rel=0.05)


def test_a_history_with_no_dates_ends_today_and_an_old_one_is_warned_of():
    sales = pandas.DataFrame(
        {"id": ["A0"], **{f"Week {x + 1}": [7 + 63 * (x > 9)] for x in range(30)}}
    )
    plan = planned(sales)
    assert of_items(plan, "forecast")[0][0] == pytest.approx(70, rel=0.05)
    assert "to 3 January 2027" in plan.to_dict()["remarks"][0]
    late = planned(weekly([70] * 20), today="2027-06-07").to_dict()["remarks"]
    assert any("has nothing from 4 January 2027 on" in each for each in late)


def test_the_users_forecast_wins_item_by_item():
    given = pandas.DataFrame({"id": "A0", "date": pandas.date_range(TODAY, periods=6, freq="7D")})
    plan = planned(weekly(NOISY[:, :2]), forecast=given.assign(quantity=500), fill_rate=0.98)
    assert of_items(plan, "forecast") == [[500] * 6, pytest.approx([100] * 6, rel=0.25)]
    assert of_items(plan, "forecast_method")[0] == "your forecast"
    larger, usual = of_items(plan, "safety_stock")
    assert larger > 2 * usual > 0


def test_a_found_sheet_leaves_the_items_own_demand(tmp_path):
    items = pandas.DataFrame({"id": ["A0", "A1"], "demand": [365, None]})
    sales = weekly(numpy.full((9, 2), 70)).rename(columns={"quantity": "Qty sold"})
    with pandas.ExcelWriter(path := tmp_path / "items.xlsx") as book:
        items.to_excel(book, sheet_name="Items", index=False)
        sales.to_excel(book, sheet_name="Sales", index=False)
    plan = pyomo_models.plan(path, today=TODAY, periods=2, **COSTS)
    assert of_items(plan, "forecast") == [[7, 7], pytest.approx([70, 70], rel=1e-4)]


def test_new_and_dead_items_and_a_huge_order_are_flagged(tmp_path):
    sales = NOISY[:40, :4].copy()
    sales[:37, 0], sales[15:, 1], sales[35, 2] = 0, 0, 9000
    plan = planned(weekly(sales), fill_rate=0.95, out=tmp_path / "plan.xlsx")
    assert of_items(plan, "flags") == [["new"], ["dead"], ["huge order"], []]
    assert [round(each[0], -2) for each in of_items(plan, "forecast")] == [100, 0, 100, 100]
    assert "A1" not in set(plan.lines["id"]) and max(of_items(plan, "safety_stock")) < 100
    sheets = pandas.read_excel(tmp_path / "plan.xlsx", sheet_name=None, engine="openpyxl")
    assert set(sheets["To look at"]["What"]) == {"New item", "No longer sells", "One huge order"}
    assert len(sheets["Forecast"]) == 4


def test_a_fill_rate_with_a_given_spread_follows_the_normal_formula():
    plan = planned(None, demand=5214.2857, demand_sd=216.63, lead_time="21 days", fill_rate=0.98)

    def lost(stock, spread=60):
        z = stock / spread
        return spread * (stats.norm.pdf(z) - z * stats.norm.sf(z))

    exact = optimize.brentq(lambda x: lost(x) - 2, 0, 300)
    assert of_items(plan, "safety_stock") == [pytest.approx(exact, abs=0.05)]


def test_a_season_that_is_foreseen_needs_no_safety_stock():
    months = pandas.date_range("2023-01-01", periods=48, freq="MS")
    sales = pandas.DataFrame({"date": months, "id": "A0", "quantity": [100, 900, 400] * 16})
    options = {"period": "month", "today": "2027-01-01", "service_level": 0.95}
    assert of_items(planned(sales, **options), "safety_stock")[0] < 15


def test_safety_stock_grows_with_the_target_and_the_lead_time_and_your_own_wins():
    columns = {
        "fill_rate": [0.9] * 4 + [0.99] * 8,
        "lead_time days": [7] * 8 + [28] * 4,
        "safety_stock": [None] * 11 + [5],
    }
    stocks = of_items(planned(weekly(NOISY), columns), "safety_stock")
    low, high, far = numpy.mean(stocks[:4]), numpy.mean(stocks[4:8]), numpy.mean(stocks[8:11])
    assert low + 25 < high < far - 25 and stocks[11] == 5


def test_with_no_target_there_is_no_safety_stock_and_a_hint():
    plan = planned(weekly(NOISY[:, :1]))
    assert of_items(plan, "safety_stock") == [0]
    assert any("--set fill_rate=95%" in each for each in plan.to_dict()["remarks"])


def test_a_largest_line_lowers_a_fill_rates_safety_stock():
    plan = planned(weekly(NOISY[:, :1]), fill_rate=0.999, max_order=130)
    ((first, *_),), (safety,) = of_items(plan, "forecast"), of_items(plan, "safety_stock")
    assert plan.status == "optimal" and 0 < safety <= 130 - first


def test_no_line_is_ordered_for_a_trifle_of_safety_stock():
    options = {"fill_rate": 0.995, "order_cost": 30}
    (item,) = planned(weekly(NOISY[:, :1]), **options).to_dict()["items"]
    level = item["forecast"][0] + item["safety_stock"]
    near, far = (planned(weekly(NOISY[:, :1]), {"on_hand": level - x}, **options) for x in (9, 60))
    assert near.lines["order_date"].min() > far.lines["order_date"].min() == pandas.Timestamp(TODAY)
    assert of_items(near, "safety_stock") == [pytest.approx(item["safety_stock"] - 9, abs=0.02)]


SUPPLIER = {"supplier": "S", "min_order_value": 40_000, "lead_time days": 7}
ONE_IS_LOW = SUPPLIER | {"on_hand": [130] + [520] * 11}


def test_an_order_waits_while_the_fill_rate_allows_that():
    plan = planned(weekly(NOISY), ONE_IS_LOW, fill_rate=0.9)
    found = plan.to_dict()
    ((name, until),) = [tuple(each.values()) for each in found["waiting"]]
    assert name == "S" and found["orders"][0]["order_date"] >= until > str(TODAY)
    assert found["items"][0]["short"] > 0 and "Runs out while its supplier's order" in str(plan)
    assert "Not yet worth an order, though stock is low: S until" in str(plan)


@pytest.mark.parametrize(
    ("columns", "target"),
    [
        (SUPPLIER | {"on_hand": 130}, {"fill_rate": 0.9}),
        (ONE_IS_LOW, {"fill_rate": 0.999}),
        (ONE_IS_LOW, {"service_level": 0.9}),
        (ONE_IS_LOW | {"safety_stock": [5] + [None] * 11}, {"fill_rate": 0.9}),
        (SUPPLIER | {"on_hand": [-5] + [520] * 11}, {"fill_rate": 0.9}),
    ],
)
def test_it_does_not_wait_if_much_would_be_lost_or_something_was_promised(columns, target):
    found = planned(weekly(NOISY), columns, periods=4, **target).to_dict()
    assert not found["waiting"] and found["orders"][0]["order_date"] == str(TODAY)


def test_waiting_is_never_why_there_is_no_plan():
    def order_today(m):
        m.today = pyo.Constraint(expr=m.is_ordered["S", 0] == 1)

    plan = planned(weekly(NOISY), ONE_IS_LOW, fill_rate=0.9, extend=order_today)
    assert plan.status == "optimal" and not plan.to_dict()["waiting"]


def test_by_days_an_order_waits_no_longer_than_by_weeks():
    sales = weekly(numpy.random.default_rng(1).poisson([2, 2, 2, 2], (200, 4)), days=1)
    columns = {"supplier": "S", "supplier_order_cost": 100, "on_hand": [30, 300, 300, 300]}
    found = planned(sales, columns, fill_rate=0.95, period="day", periods=90, time_limit=1e-3)
    assert found.items["short"].sum() < 6


def test_todays_order_is_no_top_up():
    columns = {"supplier": "S", "supplier_order_cost": 100, "on_hand": 60}
    found = planned(weekly(NOISY), columns, fill_rate=0.95, periods=5).to_dict()
    days = [each["order_date"] for each in found["orders"]]
    assert found["lasting"] == [{"supplier": "S", "until": "2027-01-18"}]
    assert days[0] == str(TODAY) and days[1] >= "2027-01-18"


@pytest.mark.parametrize(
    "header",
    [
        "SKU,14 Dec 2026,21 Dec 2026,28 Dec 2026",
        "SKU,14-Dec-26,21-Dec-26,28-Dec-26",
        ",2026-12-14,2026-12-21,2026-12-28",
        "Thing,2026-12-14,2026-12-21,2026-12-28",
    ],
)
def test_a_pivot_table_of_sales(write, header):
    sales = write("sales.csv", f"{header}\nG-2,70,70,70\nG-1,7,7,7\n")
    items = pandas.DataFrame({"id": ["G-1", "G-2"]})
    plan = pyomo_models.plan(items, history=sales, today=TODAY, periods=1, **COSTS)
    assert of_items(plan, "forecast") == [[7], [70]]


def test_without_a_history_no_order_waits():
    items = pandas.DataFrame({"id": range(12), "demand": 5200, "demand_sd": 200, **ONE_IS_LOW})
    found = pyomo_models.plan(items, today=TODAY, periods=4, fill_rate=0.9, **COSTS).to_dict()
    assert not found["waiting"] and not any(each["short"] for each in found["items"])


@pytest.mark.parametrize(
    ("lead_time", "words"), [("400 days", "400 days, which is"), ("1.4 years", 'write "1.4 days"')]
)
def test_a_long_lead_time_in_days_is_not_taken_for_years(lead_time, words):
    found = planned(None, {"lead_time": lead_time}, demand=365).to_dict()
    assert any(words in each for each in found["remarks"])
