"""The terminal: the answer first, the proof last, and tables that fit."""

from collections import Counter

import pytest

import pyomo_models
from pyomo_models.output.fitting import WIDTH, fitted


def test_a_wide_table_fits_and_keeps_every_word_and_number():
    head = ["name", "a message", *(f"figure number {at}" for at in range(20))]
    rows = [
        [f"row{row}", "a long message " * 30, *(f"{row}{at},456,789.12" for at in range(20))]
        for row in (1, 2)
    ]
    lines = fitted([head, *rows], range(2, 22))
    assert max(map(len, lines)) <= WIDTH
    given = Counter(" ".join(cell for row in [head, *rows] for cell in row[1:]).split())
    blocks = lines.count("") + 1
    assert Counter(" ".join(lines).split()) == given + Counter(["name", "row1", "row2"] * blocks)


def test_a_word_that_is_longer_than_a_line_is_broken_and_not_cut():
    lines = fitted([["name", "value"], ["x" * 250, "1,234.5"]], [1])
    assert max(map(len, lines)) <= WIDTH and "".join(lines).count("x") == 250


@pytest.mark.parametrize(
    "command",
    [
        "models",
        "models general",
        "batch instances/buying.xlsx --by-supplier",
        "sweep instances/shah2013.dat --vary M=20days,60days --no-certify",
        "sensitivity instances/general.dat --changes 1,2,5,10,20,30,40,50",
        "reproduce shah2013",
    ],
)
def test_a_command_fits_the_terminal(cli, command):
    ran = cli(*command.split())
    tables = [*ran.out.splitlines(), *(x for x in ran.err.splitlines() if x.startswith("  "))]
    assert ran.code == 0 and 0 < max(map(len, tables)) <= WIDTH


def test_solve_leads_with_the_answer_in_words_and_ends_with_the_proof(cli):
    first, *middle, last = cli("solve", "instances/price_breaks.dat").out.splitlines()
    assert first == "Order 3,500 units every 98.27 days." and last.startswith("Optimal: proved")
    text = "\n".join(middle)
    assert "reach the price of 0.73" in text and "Any order" in text and " = " not in text


def test_no_terms_means_no_advice_on_paying_and_the_same_json():
    result = pyomo_models.solve("instances/general.dat")
    assert "on delivery" not in str(result) + result._repr_html_()
    assert result.to_dict()["choices"]["offer"] == "on delivery"
    assert "assumes_payment" not in result.to_dict()
    assert "a unit on delivery" in str(pyomo_models.solve("instances/general.dat", terms="COD"))
