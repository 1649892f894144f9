"""Each table in tests/data/tables is one kind that once gave a wrong order, or none."""

import math
import shlex

import openpyxl
import pytest

import pyomo_models

approx = pytest.approx
FOLDER = "tests/data/tables"
PLAIN = 244.95
COSTS = ("--set", "order_cost=50", "--set", "holding_rate=20%")


@pytest.fixture
def batch(cli):
    def run(name, *flags):
        ran = cli("batch", f"{FOLDER}/{name}", "--json", *flags)
        ran.rows = ran.json["items"]
        ran.orders = [row["Q"] and round(row["Q"], 2) for row in ran.rows]
        return ran

    return run


@pytest.mark.parametrize(
    ("name", "orders", "said"),
    [
        ("percent_fraction.csv", [PLAIN, 97.98], "was read as fractions"),
        ("percent_as_money.xlsx", [PLAIN], "20% a year"),
        ("holding_fraction.csv", [PLAIN], "20% a year"),
        ("shelf_days.csv", [46.03], "14 days"),
        ("format_days.xlsx", [46.03], "14 days"),
        ("bare_cycle.csv", [PLAIN, 8400], "Warning (unusual min_cycle; row 3)"),
        ("bare_rate.csv", [24.49, 75.35], "2000% a year"),
        ("bare_rate.csv", [24.49, 75.35], "Warning (unusual decay; row 3)"),
        ("monthly.csv", [PLAIN], "1,200 units a year"),
        ("header_tail.csv", [PLAIN], "per 100 units"),
        ("per_year.csv", [PLAIN], "2 a unit a year"),
        ("common_headers.csv", [PLAIN], "unit_cost"),
        ("erp_names.csv", [504], "2% off if paid within 10 days"),
        ("setup_cost.csv", [PLAIN], "there is no vendor"),
        ("supplier_min.csv", [500, 200], "min_order_value"),
        ("model_column.csv", [PLAIN], "carried along: sku, Model"),
        ("two_holdings.csv", [173.21], "the two are added"),
        ("blank_holding.csv", [219.09, 489.9, 10], "(blank order_cost; row 4)"),
        ("blank_holding.csv", [219.09, 489.9, 10], "(blank holding_rate; row 3)"),
        ("zero_means_none.csv", [*[PLAIN] * 4, None], "There is no demand"),
        ("merged_down.xlsx", [600, 600], ""),
        ("merged_header.xlsx", [PLAIN], "Demand Annual"),
        ("assumptions_above.xlsx", [PLAIN], "from 'Order cost' in cell A1"),
        ("items_across.xlsx", [PLAIN, 109.54], "sideways"),
        ("price_list_forms.csv", [*[400] * 4, 3464.1], "(steep price break; row 6)"),
        ("terms_days.csv", [217.48], "within 45 days"),
    ],
)
def test_a_table_needs_no_flag(batch, name, orders, said):
    ran = batch(name)
    assert (ran.code, ran.orders) == (0, orders) and said in ran.err


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("class_a.csv", [PLAIN]),
        ("tiers_as_rows.csv", [400, None, None]),
        ("tiers_as_columns.csv", [400]),
    ],
)
def test_a_table_needs_only_its_costs(batch, name, orders):
    ran = batch(name, *COSTS)
    assert (ran.code, ran.orders) == (0, orders)


def test_a_total_takes_no_budget(batch):
    ran = batch("total_row.csv", *COSTS, "--shared-budget", "5000")
    assert (ran.code, ran.orders[0], ran.rows[2]["status"]) == (
        0,
        approx(500 / (1 + math.sqrt(1.25)), abs=0.01),
        "skipped",
    )


def test_all_the_terms_are_read(batch):
    ran = batch("terms.csv")
    assert ran.code == 0 and "adds half a month" in ran.err
    assert ran.orders[:4] == [230.15, 230.15, 230.15, 200]


def test_a_question_names_the_flag_that_settles_it(batch):
    asked = batch("pack_slash.csv")
    assert (asked.code, asked.orders) == (1, [None, None])
    assert "cell F2" in asked.err and '--cell "6/4=24"' in asked.err
    assert batch("pack_slash.csv", "--cell", "6/4=24", "--cell", "4/6=4").orders == [240, 244]


def test_flags_cancel_a_percent_sign_and_leave_a_column_alone(batch):
    ran = batch("percent_fraction.csv", "--column", "Holding rate %=holding_rate:fraction")
    assert ran.orders[0] == PLAIN and "Warning" not in ran.err
    ran = batch("percent_fraction.csv", "--column", "Holding rate %=holding_rate:%")
    assert ran.orders[0] == 2449.49 and "unusual holding_rate" in ran.err
    ran = batch("erp_names.csv", "--column", "MOQ=ignore", "--column", "pack size=")
    assert ran.orders == [247.44]


def test_a_mapping_keeps_the_period_of_its_header(batch):
    assert batch("monthly.csv", "--column", "Monthly demand=demand").orders == [PLAIN]


def test_all_that_is_missing_comes_with_one_command(cli, write):
    table = write(
        "my items.csv", "sku,Montly use,Monthly demnad,Annual usage value,cost\nA,1,100,9,10\n"
    )
    ran = cli("batch", table, "--json")
    command = ran.err.splitlines()[-1].replace("VALUE", "50").replace("RATE", "20")
    assert ran.code == 2 and "usage value=" not in ran.err
    assert cli(*shlex.split(command)[1:], "--json").json["items"][0]["Q"] == approx(PLAIN, abs=0.01)


def test_check_solves_and_writes_nothing(cli, tmp_path):
    ran = cli("batch", f"{FOLDER}/monthly.csv", "--check", "--out", tmp_path / "plan.csv")
    assert ran.code == 0 and "1,200 units a year" in ran.out and not list(tmp_path.iterdir())
    frame = pyomo_models.batch(f"{FOLDER}/monthly.csv", check=True).set_index("where")
    assert frame["unit"]["Monthly demand"] == "units a month"


def test_check_gives_the_reading_as_json(cli):
    reading = cli("batch", f"{FOLDER}/pack_slash.csv", "--check", "--json").json["reading"]
    assert reading["columns"][-1]["meaning"] == "order_multiple"
    assert [question["rows"] for question in reading["questions"]] == [[2], [3]]


def test_a_workbook_says_how_it_was_read_and_can_be_read_again(cli, tmp_path):
    cli("batch", f"{FOLDER}/erp_names.csv", "--out", tmp_path / "plan.xlsx")
    results, how, _ = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets
    cycle = next(column[1] for column in results.columns if column[0].value == "T")
    assert "years" in cycle.number_format
    assert ("column", "Shelf life (days)", "max_cycle", "days", "200", "200 days") in how.values
    assert pyomo_models.batch(tmp_path / "plan.xlsx")["Q"].tolist() == approx([504])


def test_odd_answers_get_a_word(cli, write):
    rows = "A,1,9000,50,20%,\nB,1200,10,50,,\nC,10,10,50,20%,400\n"
    ran = cli("batch", write("t.csv", f"sku,demand,unit_cost,order_cost,holding_rate,MOQ\n{rows}"))
    assert "below one unit; row 2" in ran.err and "40 years' demand" in ran.err
    assert "row 3: unbounded" in ran.err and "Keeping stock costs nothing" in ran.err
