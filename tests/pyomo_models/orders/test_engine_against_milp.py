"""The tuned path against the proved optimum, on seeded mixes of every feature."""

from functools import cache

import pytest

from pyomo_models.orders.check import faults
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.solution import Solution, gap_of
from tests.pyomo_models.orders import known
from tests.pyomo_models.orders.tiny import cost_of, exactly, supplies_of, tiny

SEEDS = range(80)


def searched(problem):
    (found,) = search(supplies_of(problem), Effort.for_size(1))
    return found, None if found.packs is None else Ledger(found.supply, found.packs)


@cache
def compared(seed):
    """The MILP lets those items waste that the engine does, so that both solve one problem."""
    problem = tiny(seed)
    found, ledger = searched(problem)
    return problem, found, ledger, exactly(problem, [found.supply])


@pytest.mark.parametrize("seed", SEEDS)
def test_its_orders_are_legal_and_its_bound_is_below_the_optimum(seed):
    problem, found, ledger, exact = compared(seed)
    assert exact.status in ("optimal", "infeasible")
    assert not faults(Solution(problem, exact.status, exact.ledgers))
    if exact.ledgers:
        assert found.bound <= cost_of(exact) + 1e-4
    if ledger:
        assert ledger.is_legal
        assert not faults(Solution(problem, "best_found", [ledger]))
        assert exact.ledgers
        assert ledger.cost >= cost_of(exact) - 1e-4


@pytest.mark.parametrize("seed", SEEDS)
def test_it_finds_orders_whenever_there_are_any(seed):
    _, _, ledger, exact = compared(seed)
    assert ledger or exact.status == "infeasible"


def test_its_orders_are_near_the_optimum_on_the_whole():
    excess = [
        gap_of(ledger.cost, cost_of(exact), found.supply.goods_at_lowest_price)
        for _, found, ledger, exact in map(compared, SEEDS)
        if ledger
    ]
    assert len(excess) > len(SEEDS) * 0.75
    assert sum(excess) / len(excess) < 0.03


@pytest.mark.parametrize("problem", [known.SILVER_PYKE_PETERSON, known.POCHET_WOLSEY])
def test_it_solves_the_textbooks_problems(problem):
    assert searched(problem)[1].cost == pytest.approx(cost_of(exactly(problem)))
