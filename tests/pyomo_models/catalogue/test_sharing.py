import pandas
import pyomo.environ as pyo
import pytest

import pyomo_models
from benchmarks import catalogue

approx = pytest.approx


def few_items(seed):
    items = list(catalogue.items(3, seed))
    for item in items:  # with no vendor the single model stays small enough to prove quickly
        for name in catalogue.VENDOR:
            item.pop(name, None)
        item["terms"] = "net 60"
    return items


def single_model(items, storage, budget):
    """All the items in one Pyomo model, solved globally."""
    whole = pyo.ConcreteModel()
    whole.search_range = pyo.Suffix(datatype=None)
    models = [pyomo_models.load(catalogue.values_of(item)).model for item in items]
    for index, m in enumerate(models):
        whole.add_component(f"item{index}", m)
        m.objective.deactivate()
        whole.search_range.update(m.search_range)
    space = sum(item["space"] * m.Q for item, m in zip(items, models, strict=True))
    whole.storage = pyo.Constraint(expr=space <= storage)
    whole.budget = pyo.Constraint(expr=sum(m.unit_price * m.Q for m in models) <= budget)
    whole.profit = pyo.Objective(expr=sum(m.objective.expr for m in models), sense=pyo.maximize)
    assert pyo.check_optimal_termination(
        pyo.SolverFactory("casadi_ipopt").solve(whole, proof_seconds=120)
    )
    return pyo.value(whole.profit)


def used(table):
    return (table["space"] * table["Q"]).sum(), (table["unit_cost"] * table["Q"]).sum()


@pytest.mark.parametrize(
    ("seed", "shares"),
    [(1, (0.6, 9)), (2, (0.8, 9)), (3, (9, 0.5)), (4, (0.7, 0.7)), (5, (0.4, 9)), (6, (0.9, 0.6))],
)
def test_the_plan_equals_the_single_model_solved_globally(seed, shares):
    items = few_items(seed)
    items[0]["price_breaks"] = f"300 {0.99 * items[0]['unit_cost']}"
    frame = pandas.DataFrame(items)
    storage, budget = (
        x * share for x, share in zip(used(pyomo_models.batch(frame)), shares, strict=True)
    )
    table = pyomo_models.batch(frame, shared_storage=storage, shared_budget=budget)
    plan, best = table.attrs["shared"], single_model(items, storage, budget)
    assert used(table)[0] <= storage * (1 + 1e-11) and plan["resources"]["budget"][
        "used"
    ] <= budget * (1 + 1e-11)
    assert table["objective"].sum() == approx(plan["objective"], rel=1e-12)
    assert plan["objective"] == approx(best, rel=1e-7)
    assert plan["bound"] >= best * (1 - 1e-10) and plan["status"] == "best_found"


def test_the_textbook_multiplier_and_the_proof():
    frame = pandas.DataFrame(
        {"demand": [1000, 4000], "unit_cost": 10, "order_cost": 50, "holding_cost": 2}
    )
    table = pyomo_models.batch(frame, shared_storage=300, certify=True)
    plan = table.attrs["shared"]
    assert (plan["status"], plan["sense"]) == ("optimal", "minimize")
    assert table["Q"].tolist() == approx([100, 200], rel=1e-3)
    assert plan["resources"]["storage"]["worth"] == approx(50 * 1000 / 100**2 - 1, rel=5e-3)
    assert plan["bound"] <= 50_000 + 500 + 100 + 1000 + 200 <= plan["objective"] + 1e-6


def test_many_items_leave_a_tiny_gap_and_each_row_is_a_real_policy():
    items = list(catalogue.items(300))
    frame = pandas.DataFrame(items)
    storage = 0.5 * used(pyomo_models.batch(frame))[0]
    table = pyomo_models.batch(frame, shared_storage=storage)
    assert 0.999 * storage < used(table)[0] <= storage * (1 + 1e-11)
    assert 0 <= table.attrs["shared"]["gap"] < 1e-5
    for item, row in list(zip(items, table.to_dict("records"), strict=True))[::30]:
        again = pyomo_models.solve(
            catalogue.values_of(item), fix={"Q": row["Q"]}, certify=False, explain=False
        )
        assert again.objective == approx(row["objective"], rel=1e-9)


def test_identical_items_split_across_a_threshold():
    item = {
        "demand": 2400,
        "unit_cost": 12,
        "order_cost": 20,
        "holding_rate": 0.15,
        "interest_charged": 0.3,
    }
    frame = pandas.DataFrame([item] * 40)
    table = pyomo_models.batch(frame, terms="net 90", credit_min_order=300, shared_storage=8000)
    assert table["Q"].sum() <= 8000 * (1 + 1e-11)
    assert 0 < (table["Q"] >= 300).sum() < 40 and table.attrs["shared"]["gap"] < 1e-4


def test_bad_rows_alone_do_not_make_the_shared_limit_infeasible(cli, write):
    table = write("bad.csv", "demand,unit_cost,order_cost,holding_rate\nlots,1,1,0.1\n")
    ran = cli("batch", table, "--shared-storage", 3)
    assert ran.code == 1 and "infeasible" not in ran.out


def test_a_limit_that_is_slack_changes_nothing_and_one_that_cannot_hold_exits_3(cli):
    free, roomy = (pyomo_models.batch("instances/items.csv", shared_storage=x) for x in (None, 1e6))
    assert roomy["Q"].tolist() == approx(free["Q"].tolist(), rel=1e-6)
    assert roomy.attrs["shared"]["resources"]["storage"]["worth"] == 0
    ran = cli(
        "batch", "instances/items.csv", "--set", "min_order=100", "--shared-storage", 200, "--json"
    )
    assert (ran.code, ran.json["shared"]["status"]) == (3, "infeasible")
