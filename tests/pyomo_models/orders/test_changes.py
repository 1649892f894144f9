"""The buyer's own quantities for today."""

import datetime
import math
import random
from dataclasses import replace

import numpy
import openpyxl
import pandas
import pytest

import pyomo_models
from pyomo_models import InputError
from pyomo_models.orders.changes import with_quantities
from pyomo_models.orders.check import faults
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import Article, OpenOrder, Supplier
from pyomo_models.orders.shown.cover import covers
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Timeline
from tests.pyomo_models.orders.tiny import TODAY, supplies_of, tiny


def planned(rows=({"id": "A"},), **options):
    """Each item sells 10 a week for 4 weeks, and a unit costs 0.1 a week to keep."""
    item = {"supplier": "S", "demand": 3650 / 7, "on_hand": 0, "unit_cost": 5, "order_cost": 20}
    table = pandas.DataFrame([item | {"holding_cost": 36.5 / 7} | row for row in rows])
    return pyomo_models.plan(table, today="2027-01-04", final=True, **{"periods": 4} | options)


@pytest.mark.parametrize(
    ("more", "quantity", "later", "extra"),
    [
        ({}, 50, [], 10 * 5 + 4 * 1),
        ({}, 20, [20], 20 - 4),
        ({"price": 8}, 0, [30], 10 * (8 - 5) - 3),
        ({}, 0, [30], -3),
        ({"price_breaks": "40 4", "min_order": 40}, 10, [40], 10 * 5 + 20),
    ],
    ids=["more", "a second order", "lost sales", "lost sales with no price", "below a break"],
)
def test_the_extra_cost_is_that_of_the_orders_that_follow(more, quantity, later, extra):
    plan = planned([{"id": "A"} | more])
    assert plan.lines["quantity"].tolist() == [40]
    changed = plan.changed({"A": quantity})
    assert changed.lines["quantity"].tolist() == [quantity] * bool(quantity) + later
    assert changed.extra_cost == pytest.approx(extra)
    assert (changed.status, changed.bound, plan.status) == ("best_found", None, "optimal")
    lost = 0 if quantity else 10
    assert changed.to_dict()["changes"] == [
        {"id": "A", "planned": 40, "quantity": quantity, "lost": lost}
    ]
    assert ("Runs out with your change" in str(changed)) == bool(lost)


def test_changes_add_up_and_can_be_taken_back():
    plan = planned([{"id": "A"}, {"id": "B"}, {"id": "C", "on_hand": 99, "supplier": "T"}])
    changed = plan.changed({"A": 50}).changed({"B": 20, "C": 3})
    todays = changed.lines[changed.lines["order_date"] == "2027-01-04"]
    assert todays[["id", "quantity", "reason"]].values.tolist() == [
        ["A", 50, "changed by you from 40"],
        ["B", 20, "changed by you from 40"],
        ["C", 3, "added by you"],
    ]
    assert changed.changed({"A": 40, "B": 40, "C": 0}).to_dict() == plan.to_dict()


def test_the_files_hold_the_changes_and_say_what_they_break(tmp_path):
    terms = {"min_order": 30, "min_order_value": 150, "freight": 9, "free_freight_from": 180}
    changed = planned([{"id": "A"} | terms]).changed({"A": 20})
    book, odoo, erpnext = changed.write(tmp_path / "orders.xlsx")
    line, total, *_ = list(openpyxl.load_workbook(book)["Today"].values)[1:]
    assert (line[3], line[7]) == (20, "changed by you from 40; below the minimum of 30")
    assert "50.00 short of the minimum of 150; freight 9.00 (80.00 short of" in total[2]
    assert pandas.read_csv(odoo)["order_line/product_qty"].tolist() == [20]
    assert pandas.read_csv(erpnext)["Quantity (Items)"].tolist() == [20]
    assert "may be refused" in str(changed)


def test_later_orders_keep_to_the_cash_limit_or_the_plan_says_so():
    plan = planned(periods=8, cash_limit=250)
    assert plan.changed({"A": 20}).cash["amount"].max() <= 250
    assert planned(periods=8).changed({"A": 20}).cash["amount"].max() == 400
    assert "January 2027 is 150.00 over the cash limit" in str(plan.changed({"A": 80}))


def test_later_orders_are_split_for_the_limit_even_where_that_loses_free_freight():
    item = {"demand": 399.9, "unit_cost": 6.16, "order_multiple": 10, "min_order": 20, "on_hand": 3}
    item |= {"terms": "2/10 net 30", "freight": 30, "free_freight_from": 180, "order_cost": 2}
    table = pandas.DataFrame([{"id": "A", "holding_rate": 0.25, "cost_of_capital": 0.05} | item])
    plan = pyomo_models.plan(table, today="2027-02-11", periods=6, cash_limit=186)
    assert plan.changed({"A": 0}).cash["amount"].max() <= 186


def test_a_change_is_told_in_the_purchase_unit_and_its_excess_is_waste():
    unit = {"Purchase UOM": "Box", "Conversion factor": 10, "max_cycle": "14 days", "MOQ": 2}
    plan = planned([{"id": "A"} | unit])
    reason = plan.changed({"A": 10}).lines["reason"][0]
    assert reason == "changed by you from 2 Box; below the minimum of 2 Box"
    (item,) = plan.changed({"A": 50}).to_dict()["items"]
    assert (item["waste"], item["expired"]) == (30, 0)


@pytest.mark.parametrize(
    ("article", "units", "day"),
    [
        ({}, 0, 5),
        ({}, 20, 7),
        ({"lead_days": 3}, 20, 9),
        ({"shelf_days": 9}, 900, 14),
        ({"open_orders": [OpenOrder(TODAY + datetime.timedelta(2), 100)]}, 0, 5),
        ({"open_orders": [OpenOrder(TODAY + datetime.timedelta(1), 100)]}, 20, 17),
        ({"on_hand": 170, "decay": math.log(2) * 365 / 7}, 0, 14),
        ({"on_hand": 300, "shelf_days": 10}, 0, 14),
        ({}, 900, None),
    ],
)
def test_a_stock_runs_out_by_the_day_and_not_by_the_period(article, units, day):
    """It sells 10 a day from 4 January, with 10 on hand and a day's lead time."""
    given = {"on_hand": 10, "lead_days": 1} | article
    for period, count, demand in ("day", 28, 10.0), ("week", 4, 70.0), ("month", 1, 310.0):
        supplier = Supplier("S", [Article("A", numpy.full(count, demand), 5, **given)])
        supply = Supply(supplier, Timeline(TODAY, period, count), final=False)
        (cover,) = covers(supply, numpy.array([units]))
        assert cover.runs_out == (day and TODAY.replace(day=day))
        assert cover.spoils == pytest.approx(810 * ("shelf_days" in article) * bool(units))


def stepped(article, timeline, units):
    """The first day from the line's arrival on with demand unmet, lot by lot."""
    coming = [
        (0, article.on_hand),
        *(((x - timeline.today).days, y) for x, y in article.open_orders),
    ]
    coming, lots = [(max(x, 0), y) for x, y in coming] + [(article.lead_days, units)], []
    for day in range(timeline.starts[-1] - timeline.starts[0]):
        t = timeline.period_of(date := timeline.today + datetime.timedelta(day))
        wanted = article.demand[t] / (timeline.starts[t + 1] - timeline.starts[t])
        keep, life = math.exp(-article.decay / 365), article.shelf_days
        lots = [[came, left * keep] for came, left in lots if day < came + life]
        lots += [[came, size] for came, size in coming if came == day]
        for lot in lots:
            sold = min(lot[1], wanted)
            lot[1], wanted = lot[1] - sold, wanted - sold
        if wanted > 1e-5 and (not units or day >= article.lead_days):
            return date
    return None


def test_the_day_agrees_with_stepping_through_the_days():
    for seed in range(150):
        (supply,) = supplies_of(tiny(seed))
        units = supply.pack * (seed % 4) * 3
        found = [each.runs_out for each in covers(supply, units)]
        assert found == [
            stepped(article, supply.timeline, x)
            for article, x in zip(supply.articles, units, strict=True)
        ]


@pytest.mark.parametrize(
    ("quantities", "words"),
    [
        ({"AB": 6}, "on several rows"),
        ({("AB", 3): 6}, "no item"),
        ({"AC1": 6}, "Did you mean AC"),
        ({"AC": 50}, "Order 48 or 54"),
        *(({"AC": x}, "no quantity") for x in (-6, "6", float("nan"), True, 1e30)),
        ({"late": 1}, "after the plan's end"),
    ],
)
def test_what_cannot_be_ordered_is_refused(quantities, words, several):
    with pytest.raises(InputError, match=words):
        several.changed(quantities)


@pytest.fixture(scope="module")
def several():
    rows = [{"id": "AB", "location": x} for x in "XY"] + [{"id": "AC", "order_multiple": 6}]
    return planned([*rows, {"id": "late", "lead_time": "60 days"}])


def test_a_repeated_id_is_told_by_its_place(several):
    lines = several.changed({("AB", 2): 41}).lines
    assert lines[lines["id"] == "AB"]["quantity"].tolist() == [40, 41]


def test_orders_with_no_supplier_stay_apart_and_get_no_advice_without_terms(tmp_path):
    plan = planned([{"id": "A", "supplier": None}, {"id": "B", "supplier": None, "terms": "COD"}])
    assert pandas.read_csv(*plan.write(tmp_path / "o.odoo.csv"))["id"].nunique() == 2
    assert str(plan).count("With no terms given, the cash counts 200.00 today.") == 1
    assert str(plan).count("Pay 200.00 today.") == 1


def test_a_safety_stock_that_cannot_be_made_up_is_given_up_aloud():
    plan = planned([{"id": "A", "on_hand": 8, "safety_stock": 8, "max_order": 12}])
    assert "A is planned with no safety stock" in str(plan.changed({"A": 0}))
    assert "no safety stock" not in str(plan.changed({"A": 11}))


def test_a_plan_with_extensions_cannot_be_changed():
    with pytest.raises(InputError, match="extensions"):
        planned(extend=lambda m: None).changed({"A": 50})


def test_any_change_passes_the_check_and_a_wrong_one_does_not():
    count = 0
    for seed in range(60):
        problem, draw = tiny(seed), random.Random(seed)
        ((supply, packs, _),) = search(supplies_of(problem), Effort.least())
        if packs is None:
            continue
        wanted = [draw.choice([0, 1, x + 1, x + 9]) for x in packs[:, 0]]
        changed = with_quantities(Ledger(supply, packs), dict(enumerate(wanted * supply.pack)), {})
        assert changed.packs[:, 0].tolist() == wanted
        if changed.supply is not supply:
            own = replace(problem, suppliers=[changed.supply.supplier])
            assert faults(Solution(own, "best_found", [changed])) == []
            wrong = changed.packs.copy()
            wrong[0, 0] += 1
            assert faults(Solution(own, "best_found", [Ledger(changed.supply, wrong)]))
            count += 1
    assert count > 40
