"""A dated plan as it is shown: the JSON, the reasons, the screen and the files."""

import json

import numpy
import pytest

from benchmarks.businesses import business, weekly_sales
from pyomo_models.bulk.workers import Workers
from pyomo_models.orders.plan import FORMATS, OrderPlan
from pyomo_models.orders.solving import Approach, solve_orders


@pytest.fixture(scope="module")
def solution():
    return solve_orders(business(3, weekly_sales(), 4, 5, 16), Approach(), Workers(1))


def test_the_json_agrees_with_the_ledgers(solution):
    found = json.loads(json.dumps(OrderPlan(solution).to_dict(), allow_nan=False))
    assert found["cost"] == solution.cost
    dates = [order["order_date"] for order in found["orders"]]
    assert dates == sorted(dates)
    for order in found["orders"]:
        owed = order["value"] + order["freight"] + order["unit_freight"] - order["discount"]
        assert sum(x["amount"] for x in order["payments"]) == pytest.approx(owed, abs=1e-6)
        worth = sum(x["quantity"] * x["unit_price"] for x in order["lines"])
        assert order["value"] == pytest.approx(worth, abs=0.0051)
        assert {type(x["quantity"]) for x in order["lines"]} == {int}
    assert [x["amount"] for x in found["cash"]] == pytest.approx(
        [*solution.cash.values()], abs=0.05
    )
    stock = numpy.vstack([each.stock for each in solution.ledgers])
    assert numpy.allclose([x["stock"] for x in found["items"]], stock)


@pytest.mark.parametrize("ending", FORMATS)
def test_the_files_written_are_those_announced(solution, tmp_path, ending):
    written = OrderPlan(solution).write(tmp_path / f"plan{ending}")
    assert written == OrderPlan.destinations(tmp_path / f"plan{ending}")
    assert set(written) == set(tmp_path.iterdir())
    assert len(written) == (3 if ending in (".xlsx", ".csv") else 1)
