"""An item that cannot make a profit, or is best never stocked, is told so, in solves and rows."""

from dataclasses import replace

import pandas
import pytest

import pyomo_models
from pyomo_models.inputs.instance import read_instance
from pyomo_models.models.general_advice import cost_of_no_stock

ITEM = {"demand": 1000, "unit_cost": 10, "order_cost": 400, "holding_rate": 0.25}
LINEAR, POWER = ITEM | {"price_slope": 92}, ITEM | {"demand": 20_000, "price_elasticity": 3}
SHORT = ITEM | {"demand": 60, "backorder_cost": 4, "impatience": 25, "lost_sale_cost": 10.9}
NO_PROFIT, NEVER = "no price makes a profit", "best never to stock it"


def solved(item):
    return pyomo_models.solve({"model": "general", **item}, explain=False)


@pytest.mark.parametrize(
    ("item", "words", "status"),
    [
        (LINEAR, NO_PROFIT, "unbounded"),
        (LINEAR | {"freight": 100, "free_freight_from": 2000}, NO_PROFIT, "unbounded"),
        (LINEAR | {"max_cycle": 1}, NO_PROFIT, "unbounded"),
        (POWER | {"cycle_multiple": 30 / 365}, NO_PROFIT, "unbounded"),
        (POWER | {"order_multiple": 12}, NO_PROFIT, "optimal"),
        (POWER | {"min_order": 50}, NO_PROFIT, "optimal"),
        (POWER | {"price_max": 40}, NO_PROFIT, "optimal"),
        (SHORT, NEVER, "unbounded"),
        (SHORT | {"cycle_multiple": 30 / 365, "freight": 78}, NEVER, "unbounded"),
    ],
)
def test_it_is_told_so_with_no_order_and_no_cap(item, words, status):
    result = solved(item)
    row = pyomo_models.batch(pandas.DataFrame([item])).iloc[0]
    assert (result.status, result.never_stock) == (status, True)
    assert row.status == status.replace("optimal", "best_found") and pandas.isna(row.Q)
    for text in (" ".join(str(result).split()), result.to_json(), row.message):
        assert words in text and "Add a cap" not in text and "Order Q" not in text


def test_a_real_order_is_still_shown_beside_the_verdict():
    result = solved(LINEAR | {"min_order": 20, "max_cycle": 2})
    assert "Order 20 units" in str(result) and NO_PROFIT in result.notes[0]


def test_a_profit_that_rises_without_end_still_needs_a_cap():
    result = solved(ITEM | {"price_elasticity": 0.8})
    assert "price_max" in result.message and not result.never_stock


def test_a_loss_at_a_given_price_gets_a_note():
    loss = (2 * 400 * 1000 * 2.5) ** 0.5 - 1000 * 0.5
    assert f"loses {loss:.2f} a year" in solved(ITEM | {"price": 10.5}).notes[0]
    assert solved(ITEM | {"price": 12}).notes == []


def test_a_capped_cycle_is_compared_with_losing_every_sale():
    def result(lost_sale_cost):
        values = SHORT | {"model": "general", "max_cycle": 1, "lost_sale_cost": lost_sale_cost}
        instance = read_instance(values)
        spec = replace(instance.spec, cost_of_no_stock=cost_of_no_stock)
        return pyomo_models.Problem(replace(instance, spec=spec)).solve(time_limit=600)

    assert "losing every sale costs 654.00 a year" in result(10.9).notes[0]
    assert not result(30).never_stock


def test_a_row_under_a_shared_limit_is_told_too():
    plan = pyomo_models.batch(
        pandas.DataFrame([LINEAR, POWER | {"max_cycle": 1}, ITEM]), shared_storage=1e4
    )
    assert [NO_PROFIT in message for message in plan.message] == [True, True, False]
