"""Item tables as people really save them."""

import csv

import openpyxl
import pandas
import pytest

import pyomo_models
from pyomo_models.inputs.tables import sheets

approx = pytest.approx
CLEAN = "id,demand,unit_cost,order_cost,holding_rate\n007,1200,4.5,30,0.12\nCafé,90,1250,15,0.2\n"
ORDERS = approx([(2 * 30 * 1200 / 0.54) ** 0.5, (2 * 15 * 90 / 250) ** 0.5], rel=1e-6)
EUROPEAN = (
    "id;demand;unit_cost;order_cost;holding_rate\n"
    "007;1.200;4,50 €;30;12 %\nCafé;90;1.250,00;15;0,2\n"
)
HEAD = "demand,unit_cost,order_cost,holding_rate"


@pytest.fixture
def batch(cli, write, tmp_path):
    """Runs `batch` on some content, and adds the rows that it wrote."""

    def run(content, *flags, name="items.csv"):
        out = tmp_path / "out.json"
        ran = cli("batch", write(name, content), "--out", out, *flags)
        ran.rows = (
            pandas.read_json(out, dtype=False, precise_float=True).to_dict("records")
            if out.exists()
            else None
        )
        return ran

    return run


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        EUROPEAN.encode("cp1252"),
        "sep=;\n" + EUROPEAN,
        CLEAN.replace("1200,4.5", '"1,200",$4.50').replace("0.12", "12%"),
        "Stock list, spring\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
        CLEAN.replace(",", ",,"),
        CLEAN.replace("unit_cost", " Unit\xa0Cost ($)").replace("order_cost", "OrderCost"),
        CLEAN.replace("holding_rate", "Holding rate (%)")
        .replace("0.12", "12")
        .replace("0.2", "20"),
    ],
    ids=lambda _: "",
)
def test_untidy_files_give_the_clean_result(batch, content):
    ran = batch(content)
    assert ran.code == 0
    assert [row["Q"] for row in ran.rows] == ORDERS
    assert [row["id"] for row in ran.rows] == ["007", "Café"]


def test_the_input_comes_back_unchanged_beside_the_results(cli, write, tmp_path):
    text = f'note,{HEAD},status\n" a, ""b""\nc ",1200,4.50,30,12%,active\n1e5,90,1250,15,0.20,\n'
    ran = cli("batch", write("in.csv", text), "--out", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as stream:
        head, *rows = csv.reader(stream)
    assert head[5:] == [
        "status_input",
        "status",
        "objective",
        "case",
        "T",
        "Q",
        "n",
        "P",
        "message",
    ]
    assert [row[:6] for row in rows] == list(csv.reader(text.splitlines(keepends=True)))[1:]
    assert "carried along: note, status" in ran.err and "kept as status_input" in ran.err


def test_a_semicolon_file_is_answered_in_kind_and_can_be_read_again(cli, write, tmp_path):
    cli("batch", write("in.csv", EUROPEAN.encode("cp1252")), "--out", tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeffid;demand") and ";365,148" in text
    assert pyomo_models.batch(tmp_path / "out.csv")["Q"].tolist() == ORDERS


def test_a_workbook(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Items")
    for row in (
        ["Spring"],
        [],
        ["id", *HEAD.split(",")],
        [7, 1200, 4.5, 30, 0.12],
        ["x", "90", "1,250", 15, "20%"],
        ["y", 90, "=C5*2", 15, 0.2],
    ):
        sheet.append([None, *row])
    sheet["B4"].number_format, sheet["F4"].number_format = "000", "0%"
    book.save(tmp_path / "in.xlsx")
    ran = cli("batch", tmp_path / "in.xlsx", "--out", tmp_path / "out.xlsx")
    assert ran.code == 1 and "cell D6" in ran.err and "no value for the formula" in ran.err
    out = openpyxl.load_workbook(tmp_path / "out.xlsx")["Results"]
    assert [out["J2"].value, out["J3"].value] == ORDERS
    assert (out["A2"].value, out["A2"].number_format, out["C4"].data_type) == (7, "000", "s")
    assert pyomo_models.batch(tmp_path / "in.xlsx")["id"][0] == "007"


def test_the_shipped_workbook_equals_the_shipped_csv():
    text, book = (pyomo_models.batch(f"instances/items.{ending}") for ending in ("csv", "xlsx"))
    assert book["objective"].tolist() == approx(text["objective"].tolist())


@pytest.mark.parametrize("row", ["1,200;4;30;1", "1.200;4;30;1", "1,200;4.5;30;0,2"])
def test_what_is_ambiguous_names_the_cell_and_the_flag(batch, row):
    text = f"{HEAD.replace(',', ';')}\n{row}\n"
    ran = batch(text)
    assert ran.code == 1 and "cell A2" in ran.err and "--decimal" in ran.err


def test_the_flags_settle_it(batch):
    text = f"id;{HEAD.replace(',', ';')}\nЩи;1,200;4;30;1\n".encode("cp1251")
    point, comma = (
        batch(text, "--decimal", mark, "--encoding", "cp1251").rows[0]
        for mark in ("point", "comma")
    )
    assert (point["id"], point["Q"] / comma["Q"]) == ("Щи", approx(1000**0.5))


def test_bad_rows_are_reported_and_the_others_solved(batch):
    rows = [
        "1200,4.5,30,0.12",
        "lots,4.5,30,0.12",
        "1200,-1,30,0.12",
        "1,200,4.5,30,0.12",
        ",4.5,30,0.12",
        "1200,4.5,30,0",
        "90,1250,15,0.2",
    ]
    ran = batch("\n".join(["A title", HEAD, *rows]))
    assert ran.code == 1
    assert [row["status"] for row in ran.rows] == [
        "best_found",
        *["invalid"] * 4,
        "unbounded",
        "best_found",
    ]
    assert [ran.rows[0]["Q"], ran.rows[-1]["Q"]] == ORDERS
    for row, cause in enumerate(
        ["not a number", "out of range", "more cells", "missing", "unbounded"], 4
    ):
        assert any(f"row {row}" in line and cause in line for line in ran.err.splitlines())


def test_defaults_mappings_and_a_misspelling(batch, write):
    defaults = write(
        "d.dat",
        "param order_cost := 1; param holding_rate := 0.2;"
        ' param terms := "net 30"; param setup_cost := 5;',
    )
    text = "Annual Demand,unit_cost,order_cost,Days,decya\n1200,4.5,30,45,1\n90,1250,,,1\n"
    flags = (
        "--column",
        "Annual Demand=demand",
        "--column",
        "days=credit_period:days",
        "--defaults",
        defaults,
    )
    ran = batch(text, *flags, "--set", "order_cost=15", "--set", "interest_charged=10%")
    common = {"model": "general", "holding_rate": 0.2, "interest_charged": 0.1}
    first = pyomo_models.solve(common, demand=1200, unit_cost=4.5, order_cost=30, terms="net 45")
    second = pyomo_models.solve(common, demand=90, unit_cost=1250, order_cost=15, terms="net 30")
    assert [row["objective"] for row in ran.rows] == approx(
        [first.objective, second.objective], rel=1e-10
    )
    assert "Is 'decya' a misspelling of decay?" in ran.err


def test_cells_that_look_like_parameter_names_are_not_taken_for_the_header(batch):
    text = "demand,unit_cost,class,zone,size\n1200,4.5,A,B,M\n"
    ran = batch(text, "--set", "order_cost=30", "--set", "holding_rate=12%")
    assert [row["Q"] for row in ran.rows] == approx([(2 * 30 * 1200 / 0.54) ** 0.5])


def test_a_model_column(batch):
    text = f"model,Q_d,{HEAD}\nshah2013,4000,,,,\ngeneral,,1200,4.5,30,0.12\nnone,,,,,\n"
    ran = batch(text, "--defaults", "instances/shah2013.dat")
    assert [row["status"] for row in ran.rows] == ["best_found", "best_found", "invalid"]
    assert ran.rows[0]["objective"] == approx(199112.4675)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "--column"),
        ("demnad,unit_cost\n1,2\n", '--column "demnad=demand"'),
        (f"{HEAD},Demand\n1,2,3,4,5\n", "both give demand"),
        (f'{HEAD},note\n1,2,3,0.1,"open\n1,2,3,0.1,x\n', "row 2: a quote is not closed"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (HEAD + "\n1,2,3,0.1" * 200, "over the limit"),
    ],
    ids=lambda x: x if len(x) < 30 else "",
)
def test_a_table_that_cannot_be_used_is_refused_whole(batch, monkeypatch, content, words):
    monkeypatch.setattr(sheets, "MOST_ROWS", 100)
    ran = batch(content)
    assert (ran.code, ran.out, ran.rows) == (2, "", None) and words in ran.err


def test_a_frame_keeps_its_index_and_gains_the_saving():
    frame = pandas.DataFrame(
        {"demand": [1200, 90], "unit_cost": [4.5, 1250], "current_order": [100, None]},
        index=["b", "a"],
    )
    out = pyomo_models.batch(frame, order_cost=30, holding_rate=0.12)
    pandas.testing.assert_frame_equal(out[frame.columns], frame)
    assert out["saving"]["b"] == approx(30 * 12 + 0.54 * 50 - (2 * 30 * 1200 * 0.54) ** 0.5)
    assert pandas.isna(out["saving"]["a"])
