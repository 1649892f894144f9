"""Optima that were computed without Pyomo, by numerical integration and search."""

import json
from pathlib import Path

import pytest

import pyomo_models
from solvers import SOLVERS

ROWS = json.loads((Path(__file__).parents[2] / "data" / "reference.json").read_text())
TOLERANCE = {"objective": 1e-7, "buyer": 1e-5, "vendor": 1e-5, "n": 0}
each_row = pytest.mark.parametrize(
    "row", ROWS, ids=[f"{i}-{row['model']}-{row['decision']}" for i, row in enumerate(ROWS)]
)


def check(row, solver, certify):
    values = {"model": row["model"], **row["parameters"]}
    options = {"decision": row["decision"], "certify": certify, "explain": False}
    # The time limit only keeps a slow machine from cutting the proof short.
    result = pyomo_models.solve(values, solver, **options)
    found = {"objective": result.objective, **result.policy, **result.parties}
    for name, expected in row["expected"].items():
        assert found[name] == pytest.approx(expected, rel=TOLERANCE.get(name, 1e-4)), name
    return result


@each_row
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_matches_without_help_from_the_proof(row, solver):
    result = check(row, solver, certify=False)
    assert (result.status, result.bound) == ("best_found", None)
    assert sum(result.terms.values()) == pytest.approx(result.objective)


@each_row
def test_it_is_proved(row):
    result = check(row, "ipopt", certify=True)
    beyond = (result.bound - result.objective) * (1 if result.sense == "maximize" else -1)
    assert result.status == "optimal"
    assert 0 <= beyond <= 1e-6 * abs(result.objective)
