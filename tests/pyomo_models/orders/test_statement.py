"""The Pyomo statement and HiGHS, against known answers, the ledger and brute force."""

import pytest

from tests.pyomo_models.orders import known
from tests.pyomo_models.orders.tiny import cost_of, exactly


@pytest.mark.parametrize(
    ("problem", "cost", "orders"),
    [
        (known.MINIMUM, 20522.1375, {0: [144, 126, 462], 6: [36, 0, 348]}),
        (known.MONTH_END, 13745.261, {0: [162, 250, 250]}),
        (known.CASH, 18669.4005, {0: [72, 450, 84], 3: [72, 150, 0], 5: [60, 250, 60]}),
    ],
)
def test_the_answers_of_an_independent_milp(problem, cost, orders):
    found = exactly(problem)
    (ledger,) = found.ledgers
    assert found.status == "optimal"
    assert cost_of(found) == pytest.approx(cost, abs=1e-3)
    assert found.bound == pytest.approx(cost, abs=2e-3)
    assert {t: ledger.quantity[:, t].tolist() for t in ledger.periods} == orders


@pytest.mark.parametrize(
    ("problem", "cost"), [(known.SILVER_PYKE_PETERSON, 501.2), (known.POCHET_WOLSEY, 36_000)]
)
def test_the_textbooks_answers(problem, cost):
    found = exactly(problem)
    terms = found.ledgers[0].terms
    assert found.status == "optimal"
    assert terms["ordering"] + terms["holding"] == pytest.approx(cost)
