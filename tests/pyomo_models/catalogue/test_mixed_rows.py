"""Rows that differ in which cells are blank stay on the array path, and are right."""

import math

import pandas
import pytest

import pyomo_models
from benchmarks import mixed_catalogue, scipy_script
from pyomo_models.bulk import chunks
from pyomo_models.models.spec import ModelSpec

approx = pytest.approx
EOQ = {"unit_cost": 5.0, "order_cost": 10.0, "holding_cost": 1.0}


@pytest.fixture
def only_arrays(monkeypatch):
    monkeypatch.setattr(chunks, "_one_by_one", lambda _: pytest.fail("a row left the arrays"))


def test_mixed_rows_share_a_few_models_and_are_all_proved(tmp_path, monkeypatch, only_arrays):
    built, build = [], ModelSpec.build
    monkeypatch.setattr(ModelSpec, "build", lambda *a, **k: built.append(1) or build(*a, **k))
    path = mixed_catalogue.write(tmp_path / "rows.csv", mixed_catalogue.plain_items(1500, seed=7))
    plan = pyomo_models.batch(path, certify=True, jobs=1)
    assert set(plan.status) == {"optimal"} and len(built) <= 12
    for item, found in zip(scipy_script.read(path), plan.objective, strict=True):
        gain = (found - scipy_script.best_objective(item)) * (1 if item["price"] else -1)
        local = item["production_cost"]  # the script's walk over n can stop short
        assert -1e-8 * abs(found) <= gain <= (math.inf if local else 1e-7 * abs(found))


def test_rows_with_effects_equal_single_solves(tmp_path):
    rows = mixed_catalogue.items_with_effects(12, seed=3)
    plan = pyomo_models.batch(mixed_catalogue.write(tmp_path / "rows.csv", rows), jobs=1)
    for values, row in zip(rows, plan.to_dict("records"), strict=True):
        single = pyomo_models.solve({"model": "general", **values}, certify=False, explain=False)
        assert (row["objective"], row["case"]) == (approx(single.objective, rel=1e-7), single.case)


def test_packs_shortages_and_a_decided_price_stay_on_the_arrays(only_arrays):
    rows = [{"order_multiple": 12}, {"backorder_cost": 3}, {"price_elasticity": 1.5}, {}]
    plan = pyomo_models.batch(pandas.DataFrame([{"demand": 900, **EOQ, **x} for x in rows]))
    assert plan.Q[[0, 1, 3]].tolist() == approx([132, math.sqrt(18_000 * 4 / 3), math.sqrt(18_000)])
    assert plan.P[2] > 15


def test_an_extension_with_many_basins_gets_its_true_optimum():
    import pyomo.environ as pyo

    def ripples(m):
        m.add_terms("buyer", ripples=-40 * m.T * pyo.cos(m.Q / 3))

    rows = [{"demand": demand, **EOQ} for demand in range(500, 2500, 250)]
    plan = pyomo_models.batch(pandas.DataFrame(rows), extend=ripples)
    singles = [pyomo_models.solve({"model": "general", **x}, extend=ripples) for x in rows]
    assert plan.objective.tolist() == approx([x.objective for x in singles], rel=1e-6)


def test_an_infeasible_row_names_its_limits():
    plan = pyomo_models.batch(
        pandas.DataFrame([{"demand": 900, **EOQ, "min_order": 500, "max_cycle": 0.1}])
    )
    assert plan.status[0] == "infeasible"
    assert "min_order" in plan.message[0] and "max_cycle" in plan.message[0]


def test_a_weekly_calendar_with_decay_stays_on_the_arrays(only_arrays):
    item = {"demand": 9, "unit_cost": 65, "order_cost": 24, "holding_rate": 0.3, "decay": 0.22}
    item |= {"cycle_multiple": 7 / 365, "freight": 134, "free_freight_from": 51_241}
    plan = pyomo_models.batch(pandas.DataFrame([item]))
    assert plan.objective[0] == approx(pyomo_models.solve({"model": "general", **item}).objective)
