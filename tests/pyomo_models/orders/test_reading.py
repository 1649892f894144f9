"""From tables to the problem of a dated plan."""

import datetime
import io
import math

import pandas
import pytest

from pyomo_models import InputError
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import entries_from
from pyomo_models.inputs.terms import read_terms
from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.inputs.terms_words import Due
from pyomo_models.models import find_model
from pyomo_models.orders.api import prepare
from pyomo_models.orders.reading.parameters import REFUSED, TAKEN
from pyomo_models.orders.request import OrderRequest

Date = datetime.date
COSTS = {"unit_cost": 10, "order_cost": 20, "holding_rate": 0.2}
WEEKLY = 7 / 365


def frame(text):
    return pandas.read_csv(io.StringIO(text.replace(";", "\n")), dtype=str, keep_default_na=False)


class Read:
    """Tables are written on one line, with `;` between their rows."""

    def __init__(self, items, values=(), **options):
        for name in options.keys() & {"forecast", "history", "open_orders", "join"}:
            options[name] = [frame(text) for text in options[name].split("|")]
        entries = entries_from(COSTS | dict(values), "{name}")
        request = OrderRequest(**{"today": "2027-01-04", "values": entries} | options)
        self.items, self.problem, self.sources = prepare(frame(items), request, Workers(1), id)
        self.of = {x.id: x for each in self.problem.suppliers for x in each.articles}
        self.warnings = {each.kind: each.text for each in self.items.reading.warnings}
        self.faults = " ".join(self.items.faults.values())

    def demand(self, name="A"):
        return pytest.approx(list(self.of[name].demand))


def lines(*pairs):
    return ";".join(["id,date,quantity", *(f"A,{day},{quantity}" for day, quantity in pairs)])


ONE = "id,on_hand;A,0"
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


@pytest.mark.parametrize(
    ("forecast", "options", "demand"),
    [
        # Days before today are dropped, and a week may span two months.
        (lines(("2027-01", 310), ("2027-02", 560)), {"periods": 5}, [70] * 4 + [140] * 4),
        (
            lines(("2027-01", 310), ("2027-02", 560)),
            {"today": "2027-01-29", "periods": 5},
            [110, 140, 140, 140, 60],
        ),
        (lines(("2027-01-04", 5), ("2027-02-04", 9)), {"period": "month"}, [5, 9]),
        (
            lines(("2027-01-31", 5), ("2027-02-28", 9), ("2027-03-31", 2)),
            {"period": "month", "today": "2027-01-31"},
            [5, 9, 2],
        ),
        ("id,2027-01-04,2027-02-04,2027-03-04;A,5,9,2", {"period": "month"}, [5, 9, 2]),
        (lines(("2027-01-04", 7), ("2027-01-11", 14)), {"period": "day"}, [1] * 7 + [2] * 7),
        (lines(("2027-01-11", 7), ("2027-01-18", 14)), {"periods": 4}, [0, 7, 14, 0]),
        (lines(("2027-01-04", 7)), {"period": "week"}, [7, 0]),
        ("id,Week 1,Week 2,Week 3;A,5,9,2", {"today": "2027-06-02"}, [5, 9, 2]),
        ("id,Week 2,Week 3,Week 4;A,5,9,2", {}, [0, 5, 9, 2]),
        ("id,week,quantity;A,1,5;A,2,9", {"today": "2027-06-02"}, [5, 9]),
        ("id,Jan,Feb,Mar;A,5,9,2", {"period": "month", "today": "2026-12-01"}, [0, 5, 9, 2]),
        ("id,month,quantity;A,Jan,5;A,Feb,9", {"period": "month", "today": "2027-02-01"}, [9, 0]),
        (
            lines(("2027-01-04", 1), ("2027-01-11", 2))
            + "|"
            + lines(("2027-01-18", 3), ("2027-01-25", 4)),
            {},
            [1, 2, 3, 4],
        ),
    ],
)
def test_a_forecast_is_spread_over_its_days(forecast, options, demand):
    assert (
        Read(ONE, forecast=forecast, **{"periods": 2, "final": True} | options).demand() == demand
    )


def test_the_months_of_any_year_come_round_and_that_is_said():
    forecast = f"id,{MONTHS};A,{','.join(map(str, range(1, 13)))}"
    read = Read(ONE, forecast=forecast, today="2027-11-01", period="month", periods=4)
    assert list(read.of["A"].demand[:4]) == pytest.approx([11, 12, 1, 2])
    assert "from 1 January 2027" in read.warnings["a forecast with no dates"]


def test_beyond_its_forecast_an_item_has_its_mean():
    read = Read(ONE, forecast=lines(("2027-01-11", 10), ("2027-01-18", 30)), periods=4)
    assert read.demand() == [20, 10, 30, 20]
    assert "from 4 January 2027 to 10 January 2027, nor" in read.warnings["days with no forecast"]


def test_a_forecast_wins_item_by_item():
    history = "id,date,quantity;" + ";".join(f"C,2026-12-{x},4" for x in (14, 21, 28))
    forecast = lines(("2027-01-04", 1), ("2027-01-11", 2))
    read = Read("id,demand;A,999;B,365;C,;D,", forecast=forecast, history=history, periods=2)
    assert [read.demand(x) for x in "ABCD"] == [[1, 2], [7, 7], [4, 4], [0, 0]]
    assert list(read.items.tracks["history"]) == [2]


@pytest.mark.parametrize(
    ("header", "demand"),
    [
        ("2027-01-04,2027-01-11,2027-01-18", [3, 6, 9]),
        ("Forecast week 1,Forecast week 2,Forecast week 3", [3, 6, 9]),
        ("Week 1,Week 2,Week 3", [6, 6, 6]),
    ],
)
def test_the_items_own_periods_are_a_forecast_if_they_lie_ahead(header, demand):
    read = Read(f"id,{header};A,3,6,9;B,0,0,0", periods=3)
    assert (read.demand(), read.demand("B")) == (demand, [0, 0, 0])


def test_an_item_with_no_demand_is_planned():
    forecast = lines(("2027-01-04", 0), ("2027-01-11", 0))
    read = Read("id,demand,on_hand;A,50,9;B,0,9", forecast=forecast, periods=3)
    assert (read.demand("A"), read.demand("B"), read.items.skipped) == ([0] * 3, [0] * 3, {})


def test_missing_stock_is_none_and_negative_stock_is_owed():
    read = Read("id,demand,on_hand,lead_time;A,365,-5,8 days;B,365,,;C,365,,", periods=3)
    assert [x.on_hand for x in read.of.values()] == [0, 0, 0] and read.demand() == [7, 7, 12]
    assert {"negative stock", "no stock given"} <= read.warnings.keys()


@pytest.mark.parametrize(
    ("items", "options", "said"),
    [
        ("id,on_hand;A,1x2;B,3", {}, "on_hand"),
        ("id,Lead time days;A,soon;B,3", {}, "Lead time"),
        ("id,lead_time;A,14 years;B,3 days", {}, "14 days"),
        ("id,Payment terms;A,whenever;B,net 30", {}, "whenever"),
        ("id,unit_cost;A,1;B,1", {"join": "id,On hand;A,1x2;B,3"}, "1x2"),
        (
            "id,unit_cost;A,1;B,1",
            {"open_orders": lines(("2027-01-05", "lots")) + ";B,2027-01-05,3"},
            "lots",
        ),
        (
            "id,unit_cost;A,1;B,1",
            {"open_orders": lines(("soon", 5), ("2027-01-05", 1), ("2027-01-06", 1))},
            "soon",
        ),
        (
            "id,unit_cost;A,1;B,1",
            {"forecast": lines(("2027-01-04", 5), ("2027-01-11", -1))},
            "negative",
        ),
        (
            "id,unit_cost;A,1;A,1;B,1",
            {"forecast": lines(("2027-01-04", 5), ("2027-01-11", 1))},
            "several rows",
        ),
        ("id,order_multiple,max_order;A,12,10;B,1,10", {}, "max_order"),
        ("id,supplier,freight;A,S,30;C,S,40;B,T,30", {}, "rows agree"),
    ],
)
def test_bad_rows_leave_the_others(items, options, said):
    read = Read(items, {"demand": 365}, **options)
    assert list(read.of) == ["B"] and said in read.faults


def test_open_orders_keep_their_dates_or_take_the_lead_time():
    items = "id,on_order,lead_time;A,,10 days;B,8,10 days"
    orders = lines(("2027-02-01", 2), ("2026-12-20", 5), ("", 3))
    read = Read(items, {"demand": 365}, open_orders=orders)
    late = Date(2027, 1, 14)
    assert read.of["A"].open_orders == [(Date(2026, 12, 20), 5), (late, 3), (Date(2027, 2, 1), 2)]
    assert read.of["B"].open_orders == [(late, 8)] and "an open order with no date" in read.warnings


@pytest.mark.parametrize(
    ("orders", "due"),
    [
        ("id,Open quantity;A,5", Date(2027, 1, 14)),
        ("id,Order date,quantity;A,2027-01-02,5", Date(2027, 1, 12)),
        ("id,Order date,Due date,quantity;A,2027-01-02,2027-01-30,5", Date(2027, 1, 30)),
    ],
)
def test_when_an_open_order_is_due(orders, due):
    read = Read("id,demand,lead_time;A,365,10 days", open_orders=orders)
    assert read.of["A"].open_orders == [(due, 5)]


@pytest.mark.parametrize(
    ("typed", "days"), [(7 / 365, 7), (0.0192, 7), ("7.2 days", 8), ("1 month", 31), (0, 0)]
)
def test_lead_days_are_whole(typed, days):
    assert Read("id,demand;A,9", {"lead_time": typed}).of["A"].lead_days == days


@pytest.mark.parametrize(
    "text",
    [
        "2/10 net 30",
        "net 15 EOM",
        "3/10 2/20 net 60",
        "30% deposit, balance net 60",
        "COD",
        "prepaid",
        "50% net 30, 50% net 60",
    ],
)
def test_terms_keep_their_schedule(text):
    assert Read("id,demand;A,9", {"terms": text}).of["A"].terms == read_terms(text).schedule


def test_terms_in_numbers_become_a_schedule():
    values = {"credit_period": "2 months", "cash_discount": "2%", "discount_period": "10 days"}
    values |= {"discount_steps": [("1%", "20 days")], "deposit": "10%"}
    values |= {"instalments": [("40%", "30 days")]}
    schedule = Schedule(Due(months=2), ((2, Due(10)), (1, Due(20))), 10, ((40, Due(30)),))
    assert Read("id,demand;A,9", values).of["A"].terms == schedule


@pytest.mark.parametrize(
    ("items", "values"),
    [
        ("id,demand,terms,deposit;A,9,net 15 EOM,30%", {}),
        ("id,demand,deposit;A,9,30%", {"terms": "net 15 EOM"}),
        ("id,demand,terms;A,9,net 15 EOM", {"deposit": "30%"}),
    ],
)
def test_a_deposit_beside_terms_keeps_the_months_end(items, values):
    assert Read(items, values).of["A"].terms == Schedule(Due(15, from_month_end=True), deposit=30)


def test_an_articles_figures():
    values = {"holding_cost": 1, "cost_of_capital": 0.1, "unit_freight": 2, "price": 15}
    values |= {"max_cycle": "5 days", "incremental_breaks": "100 9"}
    read = Read("id,demand;A,9", values)
    a = read.of["A"]
    assert (a.holding, a.shelf_days, a.pack, a.price) == pytest.approx((4.6, 5, 1, 15))
    assert (a.breaks, a.incremental) == ([(100, 9)], True)
    assert "a shelf life under a period" in read.warnings


def test_safety_stock_covers_the_lead_time_and_the_calendar():
    values = {"demand": 3650, "demand_sd": 100, "service_level": 0.95, "lead_time": "14 days"}
    values |= {"lead_time_sd": "2 days", "cycle_multiple": "10 days"}
    read = Read("id,safety_stock;A,;B,7", values)
    spread = math.sqrt(100**2 * 4 * WEEKLY + 20**2)
    assert [x.safety_stock for x in read.of.values()] == pytest.approx([1.644854 * spread, 7])
    assert "a calendar between periods" in read.warnings


def test_suppliers_share_their_terms_and_an_item_with_none_is_its_own():
    items = "id,supplier,freight,free_freight_from;C,,5,;D,,,;A,S,30,;B,s,,900"
    found = Read(items, {"demand": 9}).problem.suppliers
    said = [(x.name, len(x.articles), x.freight, x.free_freight_from) for x in found]
    assert said == [("S", 2, 30, 900), ("", 1, 5, math.inf), ("", 1, 0, math.inf)]


def test_no_cost_need_depend_on_the_order_size():
    assert list(Read("id,demand;A,9", {"order_cost": 0, "holding_rate": 0}).of) == ["A"]


@pytest.mark.parametrize(
    ("values", "remark"),
    [
        ({"demand": 900}, "The next best, S, would cost"),
        ({"demand": 900, "order_cost": 0}, "The next best, S, would cost"),
        ({"demand": 900, "holding_rate": 0}, "Next by price is S"),
    ],
)
def test_the_best_source_is_taken_with_the_items_lines(values, remark):
    sources = "id,supplier,unit_cost,lead_time;A,S,10,7 days;A,T,9,14 days"
    read = Read(ONE, values, join=sources, open_orders=lines(("2027-01-05", 5)))
    (supplier,), a = read.problem.suppliers, read.of["A"]
    assert (supplier.name, a.unit_cost, a.lead_days, len(a.open_orders)) == ("T", 9, 14, 1)
    assert remark in read.sources[0]


def test_purchase_units_and_currencies():
    items = "id,demand,unit_cost,Currency,UOM,Purchase UOM;A,900,24,EUR,each,Box of 12"
    a = Read(items, rates={"EUR": 1.5}).of["A"]
    assert (a.unit_cost, a.pack, a.purchase_unit) == (3, 12, ("Box of 12", 12))


@pytest.mark.parametrize("name", REFUSED)
def test_a_parameter_with_no_meaning_is_refused_by_name(name):
    level = {"max_shipments": 2, "fill_rate": 0.95}.get(name, 0.25)
    with pytest.raises(InputError, match=f"^{name}: {name} has no meaning"):
        Read("id,demand;A,9", {name: level})
    with pytest.raises(InputError, match=f"column '{name}'.*--column \"{name}=ignore\""):
        Read(f"id,demand,order_cost,{name};A,9,5,{level}")
    assert Read(f"id,demand,{name};A,9,{level}", columns={name: "ignore"}).of


def test_what_is_taken_is_of_the_model_and_neutral_values_pass():
    assert find_model("general").by_name.keys() >= TAKEN
    values = {"interest_charged": 0, "decay_shape": 1, "min_cycle": 0, "backorder_cost": 0}
    assert Read("id,demand,storage_cap;A,9,", values).of


def test_refusals_reach_defaults_further_tables_and_models(write):
    with pytest.raises(InputError, match=r"all\.dat, line 1: inflation.*--set inflation="):
        Read("id,demand;A,9", defaults=write("all.dat", "param inflation := 0.1;"))
    items, suppliers = "id,demand,supplier;A,9,S", frame("supplier,credit_min_order;S,5")
    with pytest.raises(InputError, match="credit_min_order has no meaning"):
        Read(items, suppliers=suppliers)
    assert Read(items, suppliers=suppliers, columns={"credit_min_order": "ignore"}).of
    with pytest.raises(InputError, match="the model shah2013"):
        Read("id,demand,model;A,9,shah2013")
    with pytest.raises(InputError, match="space has no meaning"):
        Read("id,demand;A,9", {"space": 2})


@pytest.mark.parametrize(
    ("values", "options", "count"),
    [
        ({}, {}, 26),
        ({}, {"period": "day"}, 182),
        ({}, {"period": "month"}, 6),
        ({"lead_time": "30 weeks"}, {}, 38),
        ({"lead_time": "30 weeks"}, {"periods": 10}, 10),
        ({"min_order": 280}, {}, 40),
        ({"min_order": 280, "on_hand": 500}, {}, 26),
        ({"order_multiple": 5000}, {}, 52),
        ({"min_order_value": 2100}, {}, 30),
    ],
)
def test_the_plan_is_lengthened_where_that_is_needed(values, options, count):
    read = Read("id,demand;A,365", values, **options)
    assert read.problem.timeline.count == count
    assert ("a longer plan" in read.warnings) == (count > 26 and not options)
    assert ("a lead time beyond the plan" in read.warnings) == ("periods" in options)


@pytest.mark.parametrize("periods", [0, -1, 2.5, 10**9])
def test_absurd_lengths_are_refused(periods):
    with pytest.raises(InputError, match="from 1 to 521"):
        Read("id,demand;A,365", periods=periods)
