"""What `--extend` can do to a dated plan, and what it is refused."""

import datetime
import runpy
from dataclasses import replace

import pyomo.core as pyo
import pytest

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.orders.highs import smallest_cash_limit
from pyomo_models.orders.ledger import open_payments
from pyomo_models.orders.statement import build
from tests.pyomo_models.orders import known
from tests.pyomo_models.orders.tiny import cost_of, exactly, supplies_of, tiny

FREE = replace(known.CASH, cash_limit=None)
SMALL = known.SILVER_PYKE_PETERSON


def example(name, **constants):
    extend = runpy.run_path(f"examples/plan_{name}.py")["extend"]
    extend.__globals__.update(constants)
    return [extend]


def test_the_storage_cap():
    def most_volume(found):
        return ([0.01, 0.01, 0.05] @ found.ledgers[0].stock).max()

    extensions = example("storage_cap", STORE_CUBIC_METRES=6, BULKY={"A3": 0.05})
    free, capped = exactly(FREE), exactly(FREE, extensions=extensions)
    assert capped.status == "optimal"
    assert most_volume(capped) <= 6 + 1e-6 < most_volume(free)


def test_the_storage_cap_spares_periods_that_are_overfull_already():
    problem = known.one_item([100, 100, 100, 100], 500, 0.1, on_hand=200)
    found = exactly(problem, extensions=example("storage_cap", STORE_CUBIC_METRES=0.5))
    assert found.ledgers[0].stock.tolist() == [[100, 0, 0, 0]]


def test_the_credit_limit():
    def most_owed(found):
        ledger, start = found.ledgers[0], known.MONTH_END.timeline.start
        lead, opened = datetime.timedelta(14), datetime.date(2027, 1, 11)
        bills = [(start(t) + lead, *x) for t in ledger.periods for x in ledger.payments(t).items()]
        bills += [(opened, day, amount) for _, day, amount in open_payments(ledger.supply)]
        return max(sum(x for since, due, x in bills if since <= day < due) for day, _, _ in bills)

    free = exactly(known.MONTH_END)
    extensions = example("credit_limit", OWN_LIMITS={"S": 11_000})
    capped = exactly(known.MONTH_END, start=free.ledgers, extensions=extensions)
    assert capped.status == "optimal"
    assert most_owed(capped) <= 11_000 < most_owed(free)


@pytest.mark.parametrize("seed", range(8))
def test_the_examples_run_on_any_business(seed):
    problem = tiny(seed, suppliers=2, count=4)
    supplies = supplies_of(problem, wasting=True)
    files = as_extensions(["examples/plan_storage_cap.py", "examples/plan_credit_limit.py"])
    found, free = exactly(problem, supplies, extensions=files), exactly(problem, supplies)
    assert found.status == free.status
    assert cost_of(found) == pytest.approx(cost_of(free), abs=1e-3)


def trucks(m):
    m.trucks = pyo.Var(m.periods, within=pyo.NonNegativeIntegers)
    m.fits = pyo.Constraint(m.periods, rule=lambda m, t: m.quantity["A", t] <= 200 * m.trucks[t])
    for t in m.periods:
        m.charge("trucks", 30 * m.trucks[t])


def test_a_charge_with_variables_of_its_own():
    found = exactly(SMALL, start=exactly(SMALL).ledgers, extensions=[trucks])
    assert found.status == "optimal"
    assert found.charges == {
        "trucks": pytest.approx(30 * (-(-found.ledgers[0].quantity // 200)).sum())
    }
    assert found.bound == pytest.approx(cost_of(found), abs=1e-3)


def test_the_smallest_cash_limit_keeps_to_an_extension():
    def closed_in_november(m):
        m.is_ordered["S", 10].fix(0)

    need, (ledger,) = smallest_cash_limit(
        SMALL, supplies_of(SMALL), None, seconds=600, extensions=[closed_in_november]
    )
    assert 10 not in ledger.periods
    assert need.limit == 116  # 1,159 units by November, bought in ten months


@pytest.mark.parametrize(("units", "status"), [(5000, "optimal"), (500_000, "infeasible")])
def test_lines_are_let_grow_a_hundredfold_for_an_extension_that_needs_it(units, status):
    def contract(m):
        m.contract = pyo.Constraint(expr=m.quantity["A", 0] >= units)

    assert exactly(SMALL, extensions=[contract]).status == status


def test_repeated_ids_and_names_are_numbered():
    problem = replace(SMALL, suppliers=[*SMALL.suppliers] * 2)
    m = build(problem, supplies_of(problem))
    assert m.ids_of == {"S": ["A"], "S#2": ["A#2"]}
    assert m.article["A#2"].id == "A"


def test_what_is_paid_and_the_days_of_a_period():
    def first_fortnight(m):
        assert m.invoice_days("S", 1) == [m.date[1]]
        m.little = pyo.Constraint(expr=m.paid("S", m.date[0], m.date[4]) <= 0)
        m.empty = pyo.Constraint(expr=m.owed("S", m.date[0]) <= 0)

    (ledger,) = exactly(FREE, extensions=[first_fortnight]).ledgers
    assert min(ledger.payments(0)) == datetime.date(2027, 2, 10)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("m.c = pyo.Constraint(expr=m.stock['A', 1] ** 2 <= 4)", "c is not linear"),
        ("m.charge('rent', pyo.sqrt(m.stock['A', 1]))", "charge is not linear"),
        ("m.charge('rent', float('nan'))", "too large, or none"),
        ("m.charge('goods', 5)", "line 3: a charge cannot be called 'goods'"),
        ("m.x = pyo.Var(); m.charge('rebate', -m.x)", "can fall without end"),
        ("x = pyo.Var(); x.construct(); m.charge('x', x)", "not the model's"),
        ("m.other = pyo.Objective(expr=m.stock['A', 1])", "changes the plan's objective"),
        ("m.cost.expr += m.stock['A', 1]", "changes the plan's objective"),
        ("m.balance.deactivate()", "switches off a constraint"),
        ("m.cost = pyo.Var()", "m.cost is the plan's own"),
        ("m.s = pyo.SOSConstraint(var=m.order_value, sos=1)", "HiGHS cannot take"),
        ("m.c = pyo.Constraint(expr=m.Q <= 4)", "other components than a policy"),
        ("m.owed('s', m.date[0])", "Did you mean S?"),
        ("m.stock['B', 0]", "line 3: KeyError"),
    ],
)
def test_an_unusable_extension_is_refused(tmp_path, line, said):
    path = tmp_path / "rule.py"
    path.write_text(f"import pyomo.core as pyo\ndef extend(m):\n    {line}\n")
    with pytest.raises(InputError) as refusal:
        exactly(SMALL, extensions=as_extensions(path))
    assert said in str(refusal.value)
