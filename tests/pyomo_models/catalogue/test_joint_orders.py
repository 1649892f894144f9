"""One order a supplier."""

import csv
import math
from statistics import NormalDist

import openpyxl
import pandas
import pytest

import pyomo_models
from benchmarks import mixed_catalogue
from pyomo_models.catalogue.joint import curves
from tests import every_plan

HEAD = "id,supplier,demand,unit_cost,order_cost,holding_rate"


def rows_of(groups):
    return [
        {"supplier": name, **item, **terms}
        for name, (items, terms) in groups.items()
        for item in items
    ]


def planned(tmp_path, rows, **options):
    plan = pyomo_models.batch(
        mixed_catalogue.write(tmp_path / "rows.csv", rows), by_supplier=True, **options
    )
    return plan, {each["supplier"]: each for each in plan.attrs["suppliers"]}


def test_silvers_example_beats_his_heuristic(cli):
    found = cli("batch", "instances/joint_order.csv", "--by-supplier", "--json").json
    (supplier,) = found["suppliers"]
    assert supplier["cost"] - 3262 == pytest.approx(218.2516, abs=5e-5)
    assert [item["every"] for item in found["items"]] == [1, 1, 2, 3, 3]
    assert supplier["status"] == "optimal"
    assert supplier["bound"] <= supplier["cost"] <= supplier["bound"] * (1 + 1e-6)
    lines = zip((1736, 656, 558, 170, 142), (1.87, 5.27, 7.94, 8.19, 8.87), strict=True)
    alone = sum(math.sqrt(2 * (10 + line) * demand * 0.2) for demand, line in lines)
    assert supplier["saving"] == pytest.approx(alone - 218.2516, abs=1e-4)


@pytest.mark.parametrize(
    "threshold", ["", "min_order_value", "free_freight_from", "credit_min_value", "cycle_multiple"]
)
def test_small_groups_match_a_search_of_every_plan(tmp_path, threshold):
    groups = {f"S{seed}": every_plan.group(seed, threshold) for seed in range(10)}
    plan, suppliers = planned(tmp_path, rows_of(groups))
    binding = 0
    for name, (items, terms) in groups.items():
        found, best = suppliers[name], every_plan.least_cost(items, terms)
        assert found["status"] == "optimal"
        assert found["cost"] == pytest.approx(best, rel=1e-6)
        assert found["bound"] <= best * (1 + 1e-10)
        every = plan[plan.supplier == name].every
        assert every_plan.cost(items, terms, every, found["base_cycle"]) == pytest.approx(
            found["cost"], rel=1e-9
        )
        if about := found["thresholds"].get(threshold):
            binding += found["smallest_order_value"] == pytest.approx(about["value"], rel=1e-8)
            waived = every_plan.least_cost(items, terms | {threshold: 0})
            assert about["worth_of_dropping"] == pytest.approx(best - waived, abs=2e-6 * best)
    assert binding or threshold in ("", "cycle_multiple")


@pytest.mark.parametrize(
    "threshold", ["", "min_order_value", "free_freight_from", "credit_min_value", "cycle_multiple"]
)
def test_small_groups_in_packs_match_a_search_of_every_plan(tmp_path, threshold):
    groups = {f"S{seed}": every_plan.in_packs(seed, threshold) for seed in range(16)}
    plan, suppliers = planned(tmp_path, rows_of(groups))
    for name, (items, terms) in groups.items():
        found, best = suppliers[name], every_plan.least_cost(items, terms)
        assert (found["status"], found["cost"]) == ("optimal", pytest.approx(best, rel=1e-6))
        assert found["bound"] <= best * (1 + 1e-10)
        every = plan[plan.supplier == name].every
        assert every_plan.cost(items, terms, every, found["base_cycle"]) == pytest.approx(
            found["cost"], rel=1e-9
        )
    assert any(plan.fewest_packs < plan.most_packs)
    assert any(plan.fewest_packs == plan.most_packs) or threshold == "cycle_multiple"


def test_an_uneven_line_is_named_with_its_description(cli, write):
    head = f"{HEAD},order_multiple,min_order_value,supplier_order_cost,description"
    rows = [f"{name},North,{d},10,2,0.25,50,2400,10,Nut" for name, d in (("A", 1200), ("B", 1270))]
    table = write("t.csv", "\n".join([head, *rows]))
    (order,) = cli("batch", table, "--by-supplier", "--json").json["suppliers"]
    assert order["uneven_orders"] == [{"item": "A", "packs": [2, 3], "description": "Nut"}]
    assert "A (Nut) takes 2 or 3 packs" in " ".join(
        cli("batch", table, "--by-supplier").out.split()
    )


def test_the_smallest_order_in_whole_packs_reaches_the_minimum(cli, write):
    head = f"{HEAD},order_multiple,min_order_value,supplier_order_cost"
    rows = [f"{name},North,{d},10,2,0.25,50,2400,10" for name, d in (("A", 1200), ("B", 1270))]
    table = write("t.csv", "\n".join([head, *rows]))
    found = cli("batch", table, "--by-supplier", "--json").json
    fewest = sum(item["fewest_packs"] for item in found["items"])
    assert found["suppliers"][0]["smallest_order_value"] == 500 * fewest >= 2500
    assert found["suppliers"][0]["uneven_orders"] == [{"item": "A", "packs": [2, 3]}]
    assert "A takes 2 or 3 packs" in " ".join(cli("batch", table, "--by-supplier").out.split())


@pytest.mark.parametrize(
    "more",
    [
        {"min_order_value": 4000},
        {"freight": 30, "free_freight_from": 3000, "cycle_multiple": 7 / 365},
        {"credit_period": 60 / 365, "cost_of_capital": 0.1, "credit_min_value": 3500},
        {"backorder_cost": 3, "min_order_value": 4000},
        {
            "price": 15,
            "production_cost": 6,
            "setup_cost": 900,
            "vendor_holding_rate": 0.1,
            "utilisation": 0.5,
        },
        {"order_multiple": 48, "price_breaks": [(500, 9)]},
        {"min_order": 300, "order_multiple": 70, "decay": 0.3},
        {"max_cycle": 28 / 365, "order_multiple": 36},
        {"cycle_multiple": 7 / 365, "order_multiple": 100, "min_order_value": 2400},
        {"decay": 0.4, "decay_shape": 1.5, "fresh_period": 0.05},
    ],
    ids=lambda more: next(iter(more)),
)
def test_a_group_of_one_is_the_single_item(tmp_path, more):
    item = {
        "demand": 1200,
        "unit_cost": 10,
        "order_cost": 25,
        "holding_rate": 0.2,
        "supplier_order_cost": 15,
        **more,
    }
    _, suppliers = planned(tmp_path, [{"supplier": "A", **item}])
    single = pyomo_models.solve({"model": "general", **item})
    assert suppliers["A"]["objective"] == pytest.approx(single.objective, rel=1e-6)
    assert suppliers["A"]["saving"] == pytest.approx(0, abs=1e-6 * single.objective)


def test_safety_stock_covers_the_cycle_and_packs_are_a_mean(tmp_path):
    item = {
        "supplier": "A",
        "demand": 1200,
        "unit_cost": 10,
        "order_cost": 5,
        "holding_rate": 0.2,
        "supplier_order_cost": 40,
    }
    spread = {"lead_time": 14 / 365, "demand_sd": 90, "service_level": 0.95}
    plan, _ = planned(
        tmp_path, [item | spread, item | {"order_multiple": 48}, item | {"order_multiple": 500}]
    )
    first, second, third = plan.to_dict("records")
    cover = first["T"] + 14 / 365
    safety = NormalDist().inv_cdf(0.95) * 90 * math.sqrt(cover)
    assert (first["safety_stock"], first["order_up_to"]) == pytest.approx(
        (safety, 1200 * cover + safety)
    )
    assert second["whole_packs"] == round(second["Q"] / 48)
    assert second["fewest_packs"] <= second["Q"] / 48 * (1 + 1e-10) < second["fewest_packs"] + 1
    assert third["Q"] >= 500 * (1 - 1e-9)


def test_rows_that_cannot_join_get_their_cause_and_the_rest_is_planned(cli, write):
    rows = ["a,A,900,10,5,0.2,30,,,", "b,A,400,4,5,0.2,,,,", "c,,400,4,5,0.2,,,,"]
    rows += ["d,A,400,4,5,0.2,,500,100,", "e,A,400,4,5,0.2,,,,2", "f,A,lots,4,5,0.2,,,,"]
    table = write(
        "t.csv", "\n".join([f"{HEAD},supplier_order_cost,min_order,storage_cap,horizon", *rows])
    )
    ran = cli("batch", table, "--by-supplier", "--json")
    items = {item["id"]: item for item in ran.json["items"]}
    assert [item["status"] for item in items.values()] == [
        *["optimal"] * 2,
        "invalid",
        "infeasible",
        *["invalid"] * 2,
    ]
    assert "no supplier" in items["c"]["message"]
    assert "min_order" in items["d"]["message"] and "storage_cap" in items["d"]["message"]
    assert "horizon" in items["e"]["message"]
    assert (ran.json["suppliers"][0]["items"], ran.code) == (2, 1)


def test_a_group_with_no_plan_names_the_limits_that_conflict(cli, write):
    rows = ["a,A,900,10,5,0.2,5000,0.1,10", "b,A,400,4,5,0.2,5000,,10", "c,B,400,4,5,0.2,100,0.1,"]
    table = write("t.csv", "\n".join([f"{HEAD},min_order_value,max_cycle,min_order", *rows]))
    stuck, fine = cli("batch", table, "--by-supplier", "--json").json["suppliers"]
    assert (stuck["status"], stuck["conflict"]) == ("infeasible", ["max_cycle", "min_order_value"])
    assert "max_cycle (of a)" in stuck["message"]
    assert fine["status"] == "optimal"


def test_a_suppliers_rows_must_agree(cli, write):
    table = write(
        "t.csv", f"{HEAD},freight\na,A,900,10,5,0.2,30\nb,a ,400,4,5,0.2,35\nc,B,400,4,5,0.2,9"
    )
    wrong, fine = cli("batch", table, "--by-supplier", "--json").json["suppliers"]
    assert (wrong["status"], fine["status"]) == ("invalid", "optimal")
    assert "30 in row 2 and 35 in row 3" in wrong["message"]


def test_terms_from_a_second_file_or_sheet_equal_repeated_columns(cli, write, tmp_path):
    items = [HEAD, "a,Acme,900,10,5,0.2", "b,Acme,400,4,5,0.2", "c,Bolt,700,4,5,0.2"]
    terms = ["supplier,supplier_order_cost,min_order_value", "Acme,30,4000", "Bolt,12,0"]
    ends = [",supplier_order_cost,min_order_value", ",30,4000", ",30,4000", ",12,0"]
    repeated = write("r.csv", "\n".join(a + b for a, b in zip(items, ends, strict=True)))
    book = openpyxl.Workbook()
    for sheet, lines in ((book.active, items), (book.create_sheet("Suppliers"), terms)):
        for line in lines:
            sheet.append(line.split(","))
    book.save(tmp_path / "b.xlsx")
    two_files = [write("i.csv", "\n".join(items)), "--suppliers", write("s.csv", "\n".join(terms))]
    expected, *others = (
        [
            each["cost"]
            for each in cli("batch", *source, "--by-supplier", "--json").json["suppliers"]
        ]
        for source in ([repeated], two_files, [tmp_path / "b.xlsx"])
    )
    assert others == [pytest.approx(expected)] * 2


def test_the_summary_is_written_beside_the_items(cli, tmp_path):
    for name in ("plan.csv", "plan.xlsx"):
        assert (
            cli(
                "batch", "instances/joint_order.csv", "--by-supplier", "--out", tmp_path / name
            ).code
            == 0
        )
    with (tmp_path / "plan_by_supplier.csv").open() as stream:
        (summary,) = csv.DictReader(stream)
    assert float(summary["cost"]) == pytest.approx(3480.2516)
    assert pandas.read_excel(tmp_path / "plan.xlsx", "Suppliers").cost[0] == pytest.approx(
        3480.2516
    )


def test_shared_limits_are_refused_with_a_reason(cli):
    ran = cli("batch", "instances/joint_order.csv", "--by-supplier", "--shared-storage", 500)
    assert (
        ran.code,
        "tie those together" in ran.err,
    ) == (2, True)


def test_dask_gives_the_same_plan(tmp_path):
    distributed = pytest.importorskip("distributed")
    rows = rows_of({f"S{seed}": every_plan.group(seed, "min_order_value") for seed in range(3)})
    here, _ = planned(tmp_path, rows)
    with distributed.LocalCluster(n_workers=1, dashboard_address=None) as cluster:
        there, _ = planned(tmp_path, rows, scheduler=cluster.scheduler_address)
    assert there.objective.tolist() == pytest.approx(here.objective.tolist())


def test_curves_read_from_tables_give_a_valid_plan_that_is_as_good(tmp_path, monkeypatch):
    item = {"supplier": "A", "unit_cost": 10, "order_cost": 5, "holding_rate": 0.2}
    item |= {"backorder_cost": 3, "decay": 0.3, "supplier_order_cost": 40, "min_order_value": 9000}
    rows = [item | {"demand": demand} for demand in (2400, 900, 20)]
    exact = planned(tmp_path, rows)[1]["A"]
    monkeypatch.setattr(curves, "_FEW_SEARCHES", 0)
    tabulated = planned(tmp_path, rows)[1]["A"]
    assert tabulated["cost"] == pytest.approx(exact["cost"], rel=1e-6)
    assert tabulated["smallest_order_value"] >= 9000 * (1 - 1e-10)
    assert (tabulated["status"], tabulated["bound_is_proved"]) == ("best_found", False)


def test_suppliers_that_differ_only_in_punctuation_get_a_warning(cli, write):
    table = write("t.csv", f"{HEAD}\na,Acme Ltd,900,10,5,0.2\nb,ACME Ltd.,400,4,5,0.2")
    assert "get separate orders" in cli("batch", table, "--by-supplier").err


def test_a_row_that_fits_no_order_day_or_is_best_never_stocked_fails_alone(tmp_path):
    item = {"supplier": "S", "unit_cost": 10, "order_cost": 50, "holding_rate": 0.2}
    weekly = item | {"order_multiple": 48, "cycle_multiple": 7 / 365}
    rows = [weekly | {"demand": 5200}, weekly | {"demand": 100, "max_cycle": 270 / 365}]
    rows += [item | {"demand": 10, "price": 11, "backorder_cost": 1, "impatience": 5}]
    plan, _ = planned(tmp_path, rows)
    assert plan.status.tolist() == ["optimal", "infeasible", "unbounded"]
    assert "max_cycle" in plan.message[1] and "never to stock it" in plan.message[2]


def test_a_table_does_not_dip_where_the_cost_soars(tmp_path, monkeypatch):
    item = {"supplier": "A", "demand": 1320, "unit_cost": 14.79, "holding_rate": 0.3}
    item |= {"order_cost": 36, "decay": 0.54, "demand_trend": 624, "price": 21.66}
    item |= {"production_cost": 10.35, "setup_cost": 108, "vendor_holding_rate": 0.15}
    item |= {"holding_growth": 3.43, "freight": 22, "free_freight_from": 3022}
    monkeypatch.setattr(curves, "_FEW_SEARCHES", 0)
    found = planned(tmp_path, [item])[1]["A"]
    assert found["saving"] == pytest.approx(0, abs=1e-5 * found["objective"])


def test_a_supplier_is_one_however_its_accents_are_encoded(cli, write):
    table = write("t.csv", f"{HEAD}\na,Gu\u00eb,900,10,5,0.2\nb,Gue\u0308,400,4,5,0.2")
    assert len(cli("batch", table, "--by-supplier", "--json").json["suppliers"]) == 1
