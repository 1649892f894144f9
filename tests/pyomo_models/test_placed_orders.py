"""Every two effects of the general model meet, and the advised orders are stepped through time."""

import itertools
import random

import pytest

import pyomo_models
from benchmarks import effect_pairs, placed_orders
from benchmarks.shop_floor import audit

PAIRS = effect_pairs.items(seed=0, size=7)
UNEVEN = effect_pairs.singles(seed=0, beside=("calendar", "packs"))
_AT_ONCE = 4


def test_every_two_effects_that_can_meet_are_drawn():
    drawn = {frozenset(pair) for mix, _ in PAIRS for pair in itertools.combinations(mix, 2)}
    every = filter(effect_pairs.can_meet, itertools.combinations(effect_pairs.EFFECTS, 2))
    assert drawn == set(map(frozenset, every))


@pytest.mark.parametrize(
    "first",
    [
        pytest.param(first, marks=[pytest.mark.slow] * (first > _AT_ONCE))
        for first in range(0, len(PAIRS + UNEVEN), _AT_ONCE)
    ],
)
def test_the_orders_can_be_placed_and_cost_what_is_said(tmp_path, first):
    drawn = (PAIRS + UNEVEN)[first : first + _AT_ONCE]
    faults, endings = placed_orders.check(drawn, tmp_path)
    assert faults == []
    assert endings["alone best_found"] >= len(drawn) / 2


@pytest.mark.parametrize(
    ("stricter", "fault"),
    [
        (lambda advice, _: {"min_order": advice["Q"]}, "min_order"),
        (lambda advice, _: {"max_order": advice["Q"]}, "max_order"),
        (lambda advice, _: {"storage_cap": advice["peak"] + advice["safety_stock"]}, "storage_cap"),
        (lambda advice, _: {"max_cycle": advice["T"]}, "shelf life"),
        (
            lambda advice, row: {"min_order_value": advice["Q"] * row["unit_cost"]},
            "min_order_value",
        ),
        (lambda _, row: {"lead_time": 2 * row["lead_time"]}, "safety stock"),
        (lambda _, row: {"holding_rate": 1.01 * row["holding_rate"]}, "the objective"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_the_shop_floor_sees_a_limit_that_only_the_mean_order_meets(stricter, fault):
    row = effect_pairs.item(random.Random(1), ["calendar", "packs", "safety"])
    row["cycle_multiple"] = 7 / 365
    result = pyomo_models.solve({"model": "general", **row}, explain=False)
    advice = {**result.policy, **result.stock, "safety_stock": result.safety_stock}
    assert audit([(row, advice)], result.objective) == []
    (found,) = audit([(row | stricter(advice, row), advice)], result.objective)
    assert found.startswith(fault)
