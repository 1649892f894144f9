import codecs
from pathlib import Path

import pyomo.environ as pyo
import pytest

import pyomo_models
from pyomo_models import InputError
from pyomo_models.inputs.instance import read_instance, shipped_folder
from pyomo_models.inputs.terms import read_terms
from pyomo_models.models import BUILT_IN

TEXT = (shipped_folder() / "shah2013.dat").read_text()
ALPHA = "param alpha := 10000;"
LINE = TEXT[: TEXT.index(ALPHA)].count("\n") + 1


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        ("# café, 5 €\n" + TEXT.replace(" := ", "\xa0:=\xa0")).encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace('"30 days"', "\u201c30\u202fdays\u201d"),
        TEXT.replace('"30 days"', "30/365").replace(":= 0.7", ":= 70%"),
        TEXT.replace('"30 days"', "30 DAYS").replace("param alpha", "PARAM Alpha"),
        "data; /* a\ncomment; */\n" + TEXT.replace(" := ", ":=") + "end;",
    ],
    ids=lambda _: "",
)
def test_files_as_people_save_them_read_like_clean_ones(write, content):
    assert (
        read_instance(write("saved.dat", content)).values
        == read_instance("instances/shah2013.dat").values
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("param alhpa := 10000;", "Did you mean alpha"),
        (f"{ALPHA} param ALPHA := 1;", "given twice"),
        ("param alpha := -5;", "out of range"),
        ("param alpha := nan;", "not a number"),
        ("param alpha := 1e999;", "not a finite number"),
        ("param alpha := 10000", "semicolon"),
        ("param alpha := 10,000;", "comma in 10,000 is ambiguous"),
        ("param alpha := 10%;", "its unit is"),
        ("param alpha := 1/0;", "divides by zero"),
        ("param alpha := ;", "no value"),
        ('param alpha := "10000;', "never closed"),
        ("include other.dat;", "`include` is not allowed"),
        ("load other.csv;", "`load` is not allowed"),
        ("var x := 1;", "expected `param`"),
        (f"{ALPHA} param max_shipments := 2.5;", "whole number"),
    ],
)
def test_a_fault_exits_2_with_its_file_line_and_cause(cli, write, line, words):
    path = write("bad.dat", TEXT.replace(ALPHA, line).replace("\n", "\r\n"))
    ran = cli("solve", path)
    assert (ran.code, ran.out) == (2, "")
    assert f"{path}, line {LINE}:" in ran.err and words in ran.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.replace(ALPHA, ""), "alpha is missing"),
        (TEXT.replace("param model := shah2013;", ""), "model is missing"),
        (TEXT.replace("shah2013;", "shah2031;"), "Did you mean shah2013"),
        (TEXT.replace('"30 days"', "30"), "Did you mean days?"),
        (TEXT + "#" * 2**20, "limit of 1 MiB"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda x: x if len(x) < 30 else "",
)
def test_faults_of_the_whole_file(cli, write, content, words):
    ran = cli("solve", write("bad.dat", content))
    assert ran.code == 2 and words in ran.err and "bad.dat" in ran.err


def test_names_match_exactly_before_they_match_loosely():
    values = pyomo_models.load(
        "instances/tripathi2014.dat", H="6 months", h=3, LAMBDA=9
    ).instance.values
    assert (values["H"], values["h"], values["lambda"]) == (0.5, 3, 9)
    with pytest.raises(InputError, match="--fix T"):
        pyomo_models.load("instances/shah2013.dat", T=1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2/10 net 30", (2, 10, 30)),
        ("2% 10, n/30", (2, 10, 30)),
        ("1.5/15, NET 45 days", (1.5, 15, 45)),
        ("2%/10 N30", (2, 10, 30)),
        ("net 45", (0, 0, 45)),
        ("COD", (0, 0, 0)),
        ("Due on receipt", (0, 0, 0)),
    ],
)
def test_supplier_terms(text, expected):
    terms = read_terms(text)
    found = 100 * terms.cash_discount, 365 * terms.discount_period, 365 * terms.credit_period
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("text", ["2/10", "2/40 net 30", "100/10 net 30", "soon"])
def test_terms_that_are_not_understood_are_not_guessed(text):
    with pytest.raises(InputError):
        read_terms(text)


@pytest.mark.parametrize("path", sorted(shipped_folder().glob("*.dat")), ids=lambda path: path.stem)
def test_shipped_instances_solve_and_load_in_pyomo_too(path):
    problem = pyomo_models.load(path)
    assert problem.solve(certify=False, explain=False).solved
    portal = pyo.DataPortal()
    portal.load(filename=str(path))
    assert set(portal.keys()) == {"model", *problem.instance.given}


@pytest.mark.parametrize("model", BUILT_IN)
def test_the_template_solves_as_it_is_and_lists_every_parameter(cli, write, model):
    text = cli("new", model).out
    assert cli("solve", write("new.dat", text), "--no-certify").code == 0
    listed = cli("models", model).out
    for name in pyomo_models.load(Path(f"instances/{model}.dat")).instance.spec.by_name:
        assert f"param {name} :=" in text and f"\n{name} " in listed
