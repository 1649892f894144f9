"""Doubts and repeated errors, from the command to the order."""

import pandas
import pytest

from pyomo_models.bulk.method import FURTHER_FIGURES
from pyomo_models.catalogue import results
from pyomo_models.inputs.tables.headers import FURTHER_RESULTS, RESULT_COLUMNS

RATE = ("--set", "holding_rate=20%")
COSTS = ("--set", "order_cost=50", *RATE)
YEARS_FREIGHT = "SKU,Annual demand,Unit cost,FreightCost\nA,140000,26,68000\nB,90000,12,68000"
UNIT_FREIGHT = "SKU,Annual demand,Unit cost,Freight\nA,10000,10,0.40"


def orders(ran):
    assert ran.code == 0
    return [item["Q"] for item in ran.json["items"]]


@pytest.mark.parametrize(
    ("text", "given", "answer", "expected"),
    [
        (YEARS_FREIGHT, COSTS, "FreightCost=ignore", [1641, 1936]),
        (UNIT_FREIGHT, COSTS, "Freight=unit_freight", [693]),
        (UNIT_FREIGHT, RATE, "Freight=unit_freight", [693]),
    ],
)
def test_odd_freight_is_asked_about(cli, write, text, given, answer, expected):
    path = write("items.csv", text)
    asked = cli("batch", path, *given)
    assert asked.code == 1 and f'--column "{answer}"' in asked.err
    ran = cli("batch", path, *COSTS, "--column", answer, "--json")
    assert orders(ran) == pytest.approx(expected, abs=0.6)


def test_a_sheet_with_its_own_eoq(cli, write):
    text = "SKU,Annual demand,Unit cost,EOQ,Ordering cost,Holding cost,Total cost\n"
    ran = cli("batch", write("items.csv", f"{text}B,60,900,6,520,520,1040"), *COSTS, "--json")
    assert orders(ran) == [pytest.approx(5.77, abs=0.01)] and ran.err.count("Warning") == 1


def test_a_result_table_follows_its_inputs_each_time_that_it_is_read(cli, write, tmp_path):
    text = "id,demand,unit_cost,lead_time,demand_sd,service_level,safety_stock\n"
    path = write("items.csv", f"{text}A,1200,10,30 days,100,95%,\nB,1200,10,30 days,,,7")
    for run in range(3):
        out = tmp_path / f"{run}.csv"
        assert cli("batch", path, *COSTS, "--out", out).code == 0
        plan = pandas.read_csv(path := out)
        assert plan.safety_stock.tolist() == pytest.approx([47.16 * 2**run, 7], rel=1e-3)
        plan.assign(demand_sd=2 * plan.demand_sd).to_csv(path, index=False)


def test_every_result_that_is_written_is_known_when_it_is_read():
    assert {*results._RESULTS, *FURTHER_FIGURES} <= {*RESULT_COLUMNS, *FURTHER_RESULTS}


@pytest.mark.parametrize("flags", [(), ("--check",)])
def test_an_error_that_repeats_is_said_once_with_its_rows(cli, write, flags):
    cells = ["-5,10", "-7.5,10", "9,10", "-1200,10", "9,ask Bob", "9,Bob's (old)", "9,P.O.A."]
    cells += [f"-{n},10" for n in range(1, 101)]
    text = "id,demand,unit_cost\n" + "\n".join(f"A{n},{x}" for n, x in enumerate(cells))
    ran = cli("batch", write("items.csv", text), *COSTS, *flags)
    demand, cost = (line for line in ran.err.splitlines() if "items.csv, row" in line)
    assert "row 2, column demand" in demand and demand.endswith("102 more rows: 3, 5, 9-108.")
    assert "ask Bob" in cost and cost.endswith("Likewise on 2 more rows: 7-8.") and ran.code == 1


def test_rows_that_cannot_be_solved_are_said_once_and_each_keeps_its_message(cli, write):
    text = "id,demand,unit_cost,min_order,storage_cap\nA,1200,10,500,100\nB,900,8,650,120"
    ran = cli("batch", write("items.csv", text), *COSTS, "--json")
    (line,) = (line for line in ran.err.splitlines() if "items.csv, row" in line)
    assert line.endswith("Likewise on row 3.") and all(x["message"] for x in ran.json["items"])
