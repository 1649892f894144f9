"""A column of fill rates is read if it holds targets, and not if it was measured."""

import pytest

from tests.pyomo_models.inputs.business import column, read, warned


def table(header, second="97%", spread=100):
    head = f"SKU,Annual demand,Unit cost,lead_time,demand_sd,{header}"
    return f"{head}|A,1200,10,0.1,{spread},98%|B,600,5,0.1,{spread},{second}"


@pytest.mark.parametrize(
    "header",
    ["fill_rate", "Target fill rate", "Fill rate target %", "Type 2 service", "Beta service level"],
)
def test_a_target_is_read(header):
    items = read(table(header))
    assert column(items, "fill_rate") == {"A": 0.98, "B": 0.97}
    assert not warned(items)


def test_a_plain_header_is_read_with_a_warning():
    items = read(table("Fill rate"))
    assert column(items, "fill_rate")["A"] == 0.98
    assert "a fill rate" in warned(items)


@pytest.mark.parametrize(
    ("header", "second"),
    [("Fill rate", "100%"), ("Actual fill rate", "97%"), ("Fill rate 2025", "97%")],
)
def test_a_measured_one_is_left_out(header, second):
    items = read(table(header, second))
    assert column(items, "fill_rate") == {"A": None, "B": None}
    assert "a measured fill rate" in warned(items)


def test_a_bad_target_is_a_fault_only_where_it_would_change_the_order():
    (fault,) = read(table("fill_rate", "100%")).faults.values()
    assert "from 0.5 to below 1" in fault
    assert column(read(table("fill_rate", "100%", spread="")), "fill_rate")["B"] is None


def test_it_takes_the_spread_of_a_history():
    history = "SKU,2026-09,2026-10,2026-11,2026-12|A,10,30,10,30"
    items = read("SKU,Unit cost|A,10", {"fill_rate": "98%", "lead_time": "7 days"}, history=history)
    assert column(items, "demand_sd")["A"] == pytest.approx(40)
