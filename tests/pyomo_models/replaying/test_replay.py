"""`replay`: that it cannot see ahead, that it counts right, and that the fill rate is met."""

import json
from collections import defaultdict

import numpy
import pandas
import pytest

import pyomo_models
from pyomo_models import InputError

TODAY = "2027-01-04"
COSTS = {"holding_rate": 0.2, "cost_of_capital": 0.1, "today": TODAY, "jobs": 1}


def weeks(count):
    return pandas.date_range(end=TODAY, periods=count + 1, freq="7D")[:-1]


def history(sales, dates=None):
    ids = [f"A{at}" for at in range(sales.shape[1])]
    table = pandas.DataFrame(sales, weeks(len(sales)) if dates is None else dates, ids)
    return table.stack().rename_axis(["date", "id"]).reset_index(name="quantity")


SALES = numpy.random.default_rng(0).poisson(numpy.geomspace(1, 90, 8), (66, 8)).astype(float)
SALES[:60, 3], SALES[59, 5] = 0, -4
ITEMS = pandas.DataFrame(
    {
        "id": [f"A{at}" for at in range(8)],
        "supplier": list("SSSSTTTT"),
        "unit_cost": [30, 20, 9, 7, 5, 4, 3, 2],
        "order_cost": 3,
        "order_multiple": [1, 1, 6, 6, 12, 12, 24, 50],
        "price_breaks": [None] * 6 + ["200 2.9", "400 1.9"],
        "max_cycle days": [None, 28, None, None, None, None, None, None],
        "lead_time days": [10] * 4 + [7] * 4,
        "terms": ["2/10 net 30"] * 4 + ["net 30"] * 4,
        "min_order_value": [300] * 4 + [500] * 4,
        "supplier_order_cost": 15,
        "Reorder level": [4, 8, 14, 25, 40, 80, 150, None],
        "Max stock": [10, 14, 40, 80, 130, 250, 450, None],
    }
)
START = weeks(66)[56]


def replayed(sales=SALES, items=ITEMS, **options):
    options = COSTS | {"start": START.date(), "periods": 8, "fill_rate": 0.95} | options
    return pyomo_models.replay(items, history=history(sales), **options)


@pytest.fixture(scope="module")
def found():
    return replayed()


@pytest.mark.parametrize("week", [56, 58, 62])
def test_no_future_sale_can_reach_a_past_decision(week):
    """Later sales would change the seasons, the huge orders, the returns and the best source."""
    second = ITEMS.iloc[[7]].assign(supplier="U", unit_cost=1.5, price_breaks=None, min_order=9000)
    items, other = pandas.concat([ITEMS, second]), SALES.copy()
    other[week:] = numpy.random.default_rng(week).poisson(900, other[week:].shape)
    other[week + 1, 6], other[week:, 2] = -5000, 0
    # Only the second history tells of a perishable item at all.
    later = ITEMS.iloc[[1]].assign(id="A8", fill_rate=0.99, **{"max_cycle days": 12})
    other = numpy.column_stack([other, 50 * (numpy.arange(66) >= week)])
    one, two = (replayed(x, pandas.concat([items, later])).lines for x in (SALES, other))
    before = [each[each["order_date"] <= weeks(66)[week]] for each in (one, two)]
    assert before[0].equals(before[1]) and not one.equals(two)
    assert week == 56 or len(before[0]) > 3


def test_its_figures_are_those_of_a_simulation_of_its_lines(found):
    lines, own = found.lines, found.items.query("policy == 'plan'").set_index("id")
    lost, held, sold = defaultdict(float), 0, 0
    for at, item in ITEMS.iterrows():
        lots, late = [], 2 if item["supplier"] == "S" else 1
        entry = 61 if at == 3 else 56
        life = 3 if at == 1 else 99  # a delivery waits 4 of its 28 days
        coming = {entry: own.loc[item["id"], "opening_stock"]}
        for line in lines[lines["id"] == item["id"]].itertuples():
            coming[weeks(66).get_loc(line.order_date) + late] = line.quantity
            assert line.quantity % item["order_multiple"] == 0
        for week in range(entry, 66):
            keeps = life + (week < 58)
            lots = [*(x for x in lots if x[0] > week), [week + keeps, coming.get(week, 0)]]
            wanted = max(SALES[week, at], 0)
            sold += wanted
            for lot in lots:
                lot[1], wanted = max(lot[1] - wanted, 0), max(wanted - lot[1], 0)
            lost[item["id"]] += wanted
            held += item["unit_cost"] * sum(units for _, units in lots)
    plan, orders = (
        found.policies.loc["plan"],
        lines.groupby(["supplier", "order_date"])["value"].sum(),
    )
    assert own["lost"].to_dict() == lost and plan["fill_rate"] == 1 - sum(lost.values()) / sold
    assert plan["mean_stock_value"] == pytest.approx(held / 10, abs=0.01)
    assert plan["holding"] == pytest.approx(held * 0.3 * 7 / 365, abs=0.01)
    assert plan["ordering"] == 15 * len(orders) + 3 * len(lines) and plan["orders"] == len(orders)
    assert plan["cash_discounts"] == pytest.approx(0.02 * orders["S"].sum(), abs=0.01)
    assert plan["cost"] < found.policies["cost"].drop("plan").min()
    assert orders["S"].min() >= 300 and orders["T"].min() >= 500
    listed = lines["quantity"] @ lines["id"].map(ITEMS.set_index("id")["unit_cost"])
    assert plan["quantity_discounts"] == pytest.approx(listed - lines["value"].sum(), abs=0.01)


def test_its_first_orders_are_those_of_plan_on_that_day():
    items = ITEMS.iloc[4:, :4].assign(supplier=None, **{"lead_time days": 14})
    items["order_cost"], start = 0.05, weeks(66)[63].date()
    found = replayed(items=items, start=start)
    stock = found.items.query("policy == 'plan'")["opening_stock"].to_numpy()
    options = COSTS | {"today": start, "periods": 8, "fill_rate": 0.95}
    plan = pyomo_models.plan(items.assign(on_hand=stock), history=history(SALES), **options)
    theirs, ours = (
        x.loc[x["order_date"] == str(start), ["id", "quantity"]] for x in (plan.lines, found.lines)
    )
    assert len(ours) and ours.to_numpy().tolist() == theirs.to_numpy().tolist()


def test_your_own_levels_are_followed():
    sales = numpy.full((16, 1), 10.0)
    items = pandas.DataFrame({"id": ["A0"], "unit_cost": [5], "order_cost": [0.01]})
    items = items.assign(**{"lead_time days": 7, "Min": 12, "Max": 40})
    stock = replayed(sales, items, start=None).periods.query("policy == 'own_levels'")
    assert (stock["stock_value"] / 5).tolist() == [5, 0, 25, 15, 5, 0, 25, 15]
    assert stock["lost"].tolist() == [0, 5, 0, 0, 0, 5, 0, 0]


@pytest.mark.parametrize("target", [0.95, 0.98])
def test_the_fill_rate_is_met_on_sales_that_are_far_from_normal(target):
    draw = numpy.random.default_rng(1)
    level = draw.lognormal(3, 0.5, 150) * numpy.exp(draw.normal(0, 0.06, (60, 150)).cumsum(0))
    sales = (level * draw.gamma(0.7, 1 / 0.7, level.shape)).round()
    items = pandas.DataFrame({"id": [f"A{at}" for at in range(150)], "supplier": "S"})
    items = items.assign(unit_cost=draw.lognormal(2, 0.7, 150), order_cost=1, lead_time="14 days")
    found = replayed(sales, items, start=None, fill_rate=target).policies
    assert found.loc["plan", ["fill_rate", "fill_rate_by_value"]].tolist() == pytest.approx(
        [target] * 2, abs=0.02
    )
    assert numpy.ptp(found["fill_rate"]) < 0.0025


def test_orders_keep_to_a_calendar_and_a_largest_line_that_is_too_small():
    items = ITEMS.iloc[4:, :5].assign(cycle_multiple="21 days", max_order=[None, None, None, 100])
    found = replayed(items=items)
    assert set(found.lines["order_date"]) <= set(weeks(66)[56::3])
    assert set(found.lines.query("id == 'A7'")["quantity"]) == {100}
    assert "No plan met the terms for T" in str(found)


def test_months_are_replayed_as_months():
    months = pandas.date_range("2025-01-01", periods=24, freq="MS")
    options = COSTS | {"history": history(SALES[:24, 4:6], months)}
    items = ITEMS.iloc[:2, :4]
    found = pyomo_models.replay(items, **options).to_dict()
    assert (found["start"], found["period"], found["periods"]) == ("2026-01-01", "month", 12)
    assert found["demand"] == SALES[12:24, 4:6].sum() and "no safety stock" in found["notes"][0]
    with pytest.raises(InputError, match="cannot say what sold in a week"):
        pyomo_models.replay(items, period="week", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "2020-01-01"}, "Give a day from 2025-10-13 to 2026-12-21"),
        ({"start": "soon"}, "--start"),
        ({"cash_limit": 5000}, "--cash-limit: a replay cannot take this"),
        ({"sales": SALES[:3], "start": None}, "too short"),
        ({"sales": SALES * (numpy.arange(66) < 50)[:, None]}, "no item that had sold before"),
        ({"out": "replay.doc"}, "names no format"),
    ],
)
def test_what_cannot_be_replayed_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        replayed(**options)


def test_items_need_a_history():
    with pytest.raises(InputError, match="--history"):
        pyomo_models.replay(ITEMS, **COSTS)
    more = pandas.concat([ITEMS.iloc[:1, :4], ITEMS.iloc[:1, :4].assign(id="B")])
    found = replayed(items=more, start=weeks(66)[-2].date()).to_dict()
    assert [each["id"] for each in found["items"]] == ["A0"]
    assert any("left out of the replay" in each for each in found["remarks"])


def test_its_files_hold_what_is_shown(found, tmp_path):
    for name in ("r.json", "r.xlsx", "r.html", "r.png", "r.csv"):
        assert found.write(tmp_path / name).stat().st_size > 300
    whole = json.loads((tmp_path / "r.json").read_text())
    costs = [each["cost"] for each in whole["policies"].values()]
    sheets = pandas.read_excel(tmp_path / "r.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Results"]["cost"].tolist() == costs and len(sheets["Lines"]) == len(
        whole["lines"]
    )
    for text in str(found), (tmp_path / "r.html").read_text():
        assert all(f"{cost:,.2f}" in text for cost in costs) and "1 item first sold" in text
    assert max(map(len, str(found).splitlines())) <= 100


def test_the_command(cli, write):
    items = write("items.csv", ITEMS.to_csv(index=False) + "B,S,x\n")
    sales = write("sales.csv", history(SALES).to_csv(index=False))
    asked = "replay", items, "--history", sales, "--today", TODAY, "--set", "holding_rate=20%"
    assert "would cover 33 weeks from 2026-05-18" in cli(*asked, "--check").out
    ran = cli(*asked, "--start", "2026-12-21", "--periods", 5, "--json")
    assert ran.code == 1 and ran.json["periods"] == 2 and ran.json["unplanned"][0]["id"] == "B"
    assert cli(*asked, "--final").code == cli(*asked, "--out", items).code == 2


ONE = pandas.DataFrame({"id": ["A0"], "unit_cost": [5], "order_cost": [2], "lead_time days": [7]})


def briefly(items=ONE, **options):
    return replayed(SALES[:12, 4:6], items, start=None, **options)


def test_sources_in_a_table_of_their_own():
    sources = pandas.DataFrame({"id": "A0", "supplier": ["S", "T"], "price": [5, 3]})
    found = briefly(ONE.assign(on_hand=9).drop(columns="unit_cost"), price_list=sources)
    assert set(found.lines["supplier"]) == {"T"}


def test_levels_are_added_up_over_locations():
    stock = pandas.DataFrame({"id": "A0", "warehouse": ["N", "S"], "On hand": 1, "Min stock": 15})
    apart, whole = briefly(join=stock), briefly(ONE.assign(reorder_level=30))
    assert apart.policies.equals(whole.policies) and len(whole.policies) == 4


@pytest.mark.parametrize(
    ("cells", "as_if", "words"),
    [
        ({"Min": 30, "Max": 0}, {"Min": 30}, "is below its reorder_level"),
        ({"Min": 0, "Max": 0}, {}, ""),
        ({"Max": 50}, {}, "Without a reorder_level"),
        ({"Reorder level": "ask Bob", "On hand": "lots"}, {}, "reorder_level was left out"),
    ],
)
def test_levels_that_are_not_set_or_not_readable(cells, as_if, words):
    found = briefly(ONE.assign(**cells))
    assert found.policies.equals(briefly(ONE.assign(**as_if)).policies)
    assert words in " ".join(found.to_dict()["remarks"])


def test_it_names_each_target_and_says_if_the_opening_stock_did_the_work():
    items = pandas.concat([ONE, ONE.assign(id="A1")]).assign(fill_rate=[0.9, 0.99], min_order=900)
    text = " ".join(str(briefly(items)).split())
    assert "100% for 90% and 100% for 99%" in text and "start with met 100%" in text


def test_the_fill_rate_is_met_where_an_order_is_for_two_months():
    sales = numpy.random.default_rng(1).negative_binomial(5, 5 / 105, (48, 60))
    items = pandas.DataFrame(
        {"id": [f"A{at}" for at in range(60)], "supplier": [*"ABCDEFGHIJKL"] * 5}
    )
    costs = {"unit_cost": 2, "order_cost": 2, "supplier_order_cost": 20, "lead_time": "14 days"}
    months = history(sales, pandas.date_range("2023-01-01", periods=48, freq="MS"))
    found = pyomo_models.replay(items, history=months, fill_rate=0.95, **costs, **COSTS)
    assert found.policies.loc["plan", "fill_rate"] == pytest.approx(0.95, abs=0.015)
