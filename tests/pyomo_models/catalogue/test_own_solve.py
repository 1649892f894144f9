"""A row gets what its own solve would: the same optimum, whatever its neighbours, and the notes."""

import io
import random
import sys

import pandas
import pytest

import pyomo_models
from benchmarks import mixed_catalogue
from pyomo_models.bulk import arrays, chunks, run, templates, workers
from pyomo_models.catalogue import api
from pyomo_models.catalogue.request import Request
from pyomo_models.solving.problem import Problem
from solvers.vectorised import across_cases
from tests.pyomo_models.catalogue.every_effect import item_with_every_effect

approx = pytest.approx
ITEM = {"demand": 1200, "unit_cost": 20, "order_cost": 50, "holding_rate": 0.2}
NARROW_PRICES = """\
demand,unit_cost,order_cost,holding_rate,price_slope,incremental_breaks,freight,cycle_multiple,\
credit_period,cash_discount,discount_period,credit_min_value,cost_of_capital,min_order_value
39700,21.73,138,0.2799,980.6,460.9 21.24 794.1 19.6,401.5,0.00274,0.2466,0.01,0.03836,13680,,
61.36,404,113.8,0.1186,0.04094,6.317 389.1 10.76 355.4,,0.03836,,,,,0.2448,9140
149.3,352.7,109.5,0.2496,0.13,7.548 340.2 16.4 314.3,166.9,0.00274,,,,,0.1198,1800
"""
SECOND_BASINS = [
    {"demand": 19680, "unit_cost": 36.21, "holding_rate": 0.3, "order_cost": 744}
    | {"incremental_breaks": "821 35.667 2027 35.305", "price_slope": 271.748, "impatience": 0.72}
    | {"production_cost": 25.347, "setup_cost": 1486.5, "vendor_holding_rate": 0.15}
    | {"utilisation": 0.6, "credit_min_order": 1062, "order_budget": 39415, "max_order": 1332}
    | {"backorder_cost": 7.827, "lost_sale_cost": 42.59}
    | {"credit_period": 45 / 365, "cost_of_capital": 0.1332},
    {"demand": 149.3, "unit_cost": 352.7, "order_cost": 109.5, "holding_rate": 0.2496}
    | {"price_slope": 0.13, "incremental_breaks": "7.548 340.2 16.4 314.3", "freight": 166.9}
    | {"cycle_multiple": 0.00274, "cost_of_capital": 0.1198, "order_multiple": 2},
    {"demand": 620.8, "unit_cost": 1.109, "order_cost": 33.42, "holding_rate": 0.2944}
    | {"backorder_cost": 0.1784, "impatience": 0.6298, "lost_sale_cost": 3.096}
    | {"incremental_breaks": "481.7 1.067 874.2 0.9994", "cycle_multiple": 0.08219}
    | {"freight": 12.15, "free_freight_from": 368.5},
    {"demand": 16.68, "unit_cost": 1.08, "order_cost": 39.95, "holding_rate": 0.1919}
    | {"price": 1.927, "decay": 0.001244, "stock_effect": 0.3281, "max_cycle": 10.29}
    | {"production_cost": 0.8811, "utilisation": 0.6006, "setup_cost": 2922}
    | {"vendor_holding_rate": 0.08604},
]
RATES = {"interest_charged": 0.08, "interest_earned": 0.08}
NOTED = [
    ITEM | {"max_cycle": 0.25, "backorder_cost": 10, "impatience": 5, "lost_sale_cost": 5},
    ITEM | {"cost_of_capital": 0.08, "price_breaks": "500 19.5"},
    ITEM | RATES | {"demand": 12000, "price": 50, "order_cost": 20, "terms": "2/10 net 60"},
    ITEM | {"price": 20.2},
    ITEM,
]


def solved(item):
    return pyomo_models.solve({"model": "general", **item}, certify=False, explain=False)


def batch(rows, **options):
    return pyomo_models.batch(pandas.DataFrame(rows), jobs=1, **options)


@pytest.fixture
def only_arrays(monkeypatch):
    monkeypatch.setattr(chunks, "_one_by_one", lambda _: pytest.fail("a row left the arrays"))


def assert_no_worse(found, single):
    assert (found - single.objective) * (1 if single.sense == "maximize" else -1) >= -1e-7 * abs(
        found
    )


def test_the_search_finds_narrow_and_second_basins(only_arrays):
    narrow = pandas.read_csv(io.StringIO(NARROW_PRICES)).to_dict("records")
    rows = [{n: x for n, x in row.items() if pandas.notna(x)} for row in narrow] + SECOND_BASINS
    for row, found in zip(rows, batch(rows).objective, strict=True):
        single = pyomo_models.solve({"model": "general", **row}, explain=False)
        assert found == approx(single.objective, rel=1e-6)


def test_a_bound_finds_a_basin_that_is_too_narrow_for_the_search():
    row = {"demand": 29.72, "unit_cost": 5.618, "order_cost": 481, "holding_rate": 0.04224}
    row |= {"decay": 0.0277, "price": 14.9, "stock_effect": 0.03976, "production_cost": 4.953}
    row |= {"utilisation": 0.134, "setup_cost": 33_294, "vendor_holding_rate": 0.03872}
    single = pyomo_models.solve({"model": "general", **row}, explain=False)
    assert single.policy["n"] == 1 and batch([row]).objective[0] == approx(single.objective)


def test_plain_rows_need_no_bound(tmp_path, monkeypatch, only_arrays):
    monkeypatch.setattr(across_cases, "bound_many", lambda *_: pytest.fail("a row was bounded"))
    path = mixed_catalogue.write(tmp_path / "rows.csv", mixed_catalogue.plain_items(500))
    assert set(pyomo_models.batch(path, jobs=1).status) == {"best_found"}


def test_a_row_does_not_depend_on_its_neighbours(tmp_path):
    def objectives(own):
        path = mixed_catalogue.write(tmp_path / "rows.csv", [rows[seed] for seed in own])
        return dict(zip(own, pyomo_models.batch(path, jobs=1).objective, strict=True))

    drawn = {seed: item_with_every_effect(seed) for seed in range(3000)}
    kind = {"price_elasticity", "cycle_multiple"}
    others = {"backorder_cost", "production_cost", "demand_trend", "stock_effect", "order_multiple"}
    rows = {s: x for s, x in drawn.items() if kind <= x.keys() and others.isdisjoint(x)}
    whole, seeds = objectives(list(rows)), random.Random(0).sample(list(rows), 12)
    apart = objectives(seeds[:1]) | objectives(seeds[1:4]) | objectives(seeds[4:])
    assert apart == approx({seed: whole[seed] for seed in seeds}, rel=1e-9)
    for seed in seeds[:3]:
        assert_no_worse(whole[seed], solved(rows[seed]))


@pytest.mark.parametrize("options", [{}, {"solver": "ipopt"}, {"shared_storage": 1e6}])
def test_a_row_has_the_notes_of_its_solve(options):
    messages = batch(NOTED, **options).message
    for item, message in zip(NOTED, messages, strict=True):
        notes = solved(item).notes
        if "shared_storage" in options:  # where the policy is not the item's own best
            notes = [x.replace("even the best policy found", "this policy") for x in notes]
            message = message.replace("even the best policy found", "this policy")
        assert bool(notes) == (item is not ITEM) and message == " ".join(notes)


def test_a_row_of_a_joint_order_has_its_notes():
    rows = [item | {"supplier": f"S{k}"} for k, item in enumerate(NOTED)]
    messages = batch(rows, by_supplier=True).message
    words = ["never to stock it", "counted twice", "skips a discount", "loses"]
    assert [x in message for x, message in zip(words, messages, strict=False)] == [True] * 4
    assert messages[4] == ""


def test_a_common_note_is_told_once_and_buries_no_row(cli, tmp_path):
    rows = [ITEM | {"demand": 1000 + k, "cost_of_capital": 0.08} for k in range(9)]
    path = mixed_catalogue.write(tmp_path / "rows.csv", [*rows, rows[0] | {"price": 20.1}])
    ran = cli("batch", path)
    assert (ran.out + ran.err).count("lower it") == 1 and "10 rows: 2, 3" in ran.err
    done = api.run_batch(path, Request(), run.Method(), lambda _: None)
    assert all("counted twice" in row["message"] for row in done.table.records())
    assert [bool(message) for message in done.own_messages] == [False] * 9 + [True]


def crashing(function, is_faulty):
    def crash_or_call(*args, **options):
        if is_faulty(*args):
            raise KeyError("power")
        return function(*args, **options)

    return crash_or_call


@pytest.mark.parametrize("place", ["search", "template"])
def test_a_row_that_crashes_fails_alone(place, cli, tmp_path, monkeypatch):
    rows = [ITEM | {"demand": 777 + k} for k in range(20)]
    if place == "search":
        fault = crashing(arrays.solve_many, lambda _, values, *__: 777 in values["demand"])
        monkeypatch.setattr(arrays, "solve_many", fault)
    else:
        rows[0]["order_multiple"] = 12  # so that no other row's template serves it
        fault = crashing(templates._built, lambda _, __, flat: flat["demand"] == 777)
        monkeypatch.setattr(templates, "_built", fault)
    alone = []
    fault = crashing(
        Problem.solve, lambda p, *_: alone.append(p.instance.values["demand"]) or alone[-1] == 777
    )
    monkeypatch.setattr(Problem, "solve", fault)
    path = mixed_catalogue.write(tmp_path / "rows.csv", rows)
    ran = cli("batch", path, "--certify", "--jobs", 1, "--out", tmp_path / "out.csv")
    plan = pandas.read_csv(tmp_path / "out.csv")
    assert (ran.code, alone, plan.status.tolist()) == (1, [777], ["failed"] + ["optimal"] * 19)
    assert "row 2" in ran.err and "KeyError" in ran.err


def test_a_row_that_the_arrays_leave_is_proved(monkeypatch):
    asked = []
    monkeypatch.setattr(chunks, "solve_at_once", lambda *_: ())
    solve = Problem.solve
    monkeypatch.setattr(
        Problem, "solve", lambda *a, **k: asked.append(k["certify"]) or solve(*a, **k)
    )
    assert (batch([ITEM]).status[0], asked) == ("best_found", [True])


def test_a_long_proof_is_saved_in_steps(cli, tmp_path, monkeypatch):
    rows = [ITEM | {"demand": 100 + k, "cost_of_capital": 0.08} for k in range(1000)]
    out, sizes, solve_chunk = tmp_path / "out.csv", [], run.solve_chunk
    command = "batch", mixed_catalogue.write(tmp_path / "rows.csv", rows), "--out", out, "--certify"

    def interrupted_once(chunk):
        sizes.append(len(chunk.places))
        if len(sizes) == 2:
            raise KeyboardInterrupt
        return solve_chunk(chunk)

    monkeypatch.setattr(run, "solve_chunk", interrupted_once)
    assert cli(*command, "--jobs", 1).code == 130
    assert f"Resuming: {sizes[0]} rows" in cli(*command, "--jobs", 1).err
    plan = pandas.read_csv(out)
    assert sizes[0] + sum(sizes[2:]) == 1000 and set(plan.status) == {"optimal"}
    assert plan.message.str.contains("counted twice").all()


def test_windows_gets_no_more_jobs_than_its_pool_takes(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 128)
    assert workers.Workers().jobs == 128 or sys.platform == "win32"
    monkeypatch.setattr(sys, "platform", "win32")
    assert [workers.Workers(jobs).jobs for jobs in (None, 100, 8)] == [61, 61, 8]


def test_a_row_whose_price_can_rise_without_end_says_so():
    row = {"demand": 1.565e8, "unit_cost": 24.28, "holding_rate": 0.3, "order_cost": 273}
    row |= {"price_elasticity": 3.0, "max_order": 905}
    rows = [row | {"demand_growth": 0.14}, row | {"demand_growth": 0.14, "max_cycle": 1}, row]
    assert batch(rows).status.tolist() == ["unbounded", "best_found", "best_found"]
