"""Disjuncts and indicators mean what they mean to Pyomo."""

import random
import re

import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.tests import models as shipped

from benchmarks.random_models import PLUGINS
from solvers import UnsupportedModel

every_solver = pytest.mark.parametrize("name", PLUGINS)
Ending = pyo.TerminationCondition


def least(name, m, **options):
    results = pyo.SolverFactory(name).solve(m, **options)
    if results.solver.termination_condition == Ending.infeasible:
        return None
    assert pyo.check_optimal_termination(results), results.solver.message
    return pyo.value(next(m.component_data_objects(pyo.Objective, active=True)))


def by_scip(m, folder, **options):
    """The optimum of the big-M form; None if it is infeasible."""
    plain = pyo.TransformationFactory("gdp.bigm").create_using(m, **options)
    plain.write(str(folder / "model.nl"))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(folder / "model.nl"))
    scip.optimize()
    assert scip.getStatus() in ("optimal", "infeasible")
    return pytest.approx(scip.getObjVal(), rel=1e-5, abs=1e-5) if scip.getNSols() else None


def gap_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.b = pyo.Block()
    m.b.either = Disjunction(expr=[[m.x <= 2], [m.x >= 7]])
    m.loss = pyo.Objective(expr=(m.x - 5) ** 2)
    return m, *m.b.either.disjuncts


@every_solver
@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_transformed(name, transformation):
    m, _, high = gap_model()
    pyo.TransformationFactory(transformation).apply_to(m)
    assert least(name, m) == pytest.approx(4)
    assert high.indicator_var.value


@every_solver
def test_bounded_deactivated_and_fixed(name):
    m, low, high = gap_model()
    high.binary_indicator_var.setub(0)
    assert least(name, m) == pytest.approx(9)
    m, low, high = gap_model()
    low.indicator_var.fix(True)
    m.b.either.deactivate()
    high.deactivate()
    assert least(name, m) == pytest.approx(9)
    m.b.deactivate()
    assert least(name, m) == pytest.approx(0, abs=1e-12)


@every_solver
def test_a_disjunct_in_two_disjunctions(name):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.d = Disjunct([1, 2, 3], rule=lambda d, i: d.add_component("c", pyo.Constraint(expr=m.x >= i)))
    m.one, m.other = Disjunction(expr=[m.d[1], m.d[2]]), Disjunction(expr=[m.d[1], m.d[3]])
    m.loss = pyo.Objective(
        expr=m.x - 10 * (m.d[1].binary_indicator_var + m.d[2].binary_indicator_var)
    )
    assert least(name, m) == pytest.approx(-9)


def random_gdp(seed):
    rng, m, everyone = random.Random(seed), pyo.ConcreteModel(), []
    m.x = pyo.Var(range(2), bounds=(-5, 5))

    def plane():
        return sum(rng.randint(-3, 3) * x for x in m.x.values()) + rng.choice([0.5, -0.5]) * m.x[0]

    def add_disjunction(block, nested):
        members = Disjunct(range(rng.randint(2, 3)))
        block.add_component(f"d{len(everyone)}", members)
        rule = Disjunction(expr=list(members.values()), xor=rng.random() < 0.7)
        block.add_component(f"either{len(everyone)}", rule)
        everyone.extend(members.values())
        for each in members.values():
            level = rng.randint(-6, 4)
            each.c = pyo.Constraint(
                expr=plane() == level if rng.random() < 0.2 else plane() <= level
            )
            if nested and rng.random() < 0.25:
                add_disjunction(each, False)

    for index in range(rng.randint(1, 2)):
        add_disjunction(m, index == 0)
    a, b, c, d = (rng.choice(everyone) for _ in range(4))
    twists = [
        lambda: a.indicator_var.fix(rng.random() < 0.5),
        lambda: a.binary_indicator_var.setub(0),
        lambda: a.binary_indicator_var.setlb(1),
        a.deactivate,
        lambda: m.add_component(
            "rule", pyo.LogicalConstraint(expr=b.indicator_var.implies(c.indicator_var))
        ),
        lambda: m.add_component(
            "link", pyo.Constraint(expr=m.x[1] <= 4 * d.binary_indicator_var - 1)
        ),
    ]
    for twist in [rng.choice(twists[:4]), *rng.sample(twists[4:], rng.randint(0, 2))]:
        twist()
    rewards = sum(rng.randint(-4, 4) * each.binary_indicator_var for each in (b, d))
    m.loss = pyo.Objective(expr=sum((x - rng.uniform(-4, 4)) ** 2 for x in m.x.values()) + rewards)
    return m


@pytest.mark.parametrize("seed", range(45))
def test_random_gdps_agree_with_scip_on_the_big_m_form(seed, tmp_path):
    m = random_gdp(seed)
    expected = by_scip(m, tmp_path)
    assert least(PLUGINS[seed % 3], m) == expected


SHIPPED = [
    name
    for name in dir(shipped)
    if callable(getattr(shipped, name)) and getattr(shipped, name).__module__ == shipped.__name__
]


@pytest.mark.parametrize("name", SHIPPED)
def test_pyomos_own_gdp_test_models(name, tmp_path):
    try:
        m = getattr(shipped, name)()
        everywhere = (pyo.Block, Disjunct)
        variables = [
            v
            for v in m.component_data_objects(pyo.Var, descend_into=everywhere)
            if v.is_continuous()
        ]
        for var in variables:
            var.bounds = (
                max(-50, -50 if var.lb is None else var.lb),
                min(50, 50 if var.ub is None else var.ub),
            )
        if not list(m.component_data_objects(pyo.Objective, active=True)):
            m.made_up = pyo.Objective(expr=sum((-1) ** i * var for i, var in enumerate(variables)))
        expected = by_scip(m, tmp_path)
    except Exception:
        pytest.skip("Pyomo itself cannot build, transform or write this one")
    try:
        results = pyo.SolverFactory("casadi_ipopt").solve(m)
    except UnsupportedModel as refusal:
        assert re.search("Only the indicator_var|cannot handle|5000 cases", str(refusal))
        return
    if expected is None:
        assert results.solver.termination_condition == Ending.infeasible
    else:
        assert pyo.value(next(m.component_data_objects(pyo.Objective, active=True))) == expected


MINLPS = (
    "eight_process_problem minlp_simple minlp2_simple minlp3_simple minlp4_simple minlp5_simple"
)
MINLPS += " from_proposal constraint_qualification_example online_doc_example feasibility_pump1"
MINLPS += " feasibility_pump2 nonconvex1 nonconvex2 nonconvex3 nonconvex4"


@pytest.mark.parametrize("module", MINLPS.split())
def test_mindtpys_test_models(module):
    home = pytest.importorskip(f"pyomo.contrib.mindtpy.tests.{module}")
    (kind,) = (
        x for x in vars(home).values() if isinstance(x, type) and x.__module__ == home.__name__
    )
    m = kind()
    proved = module != "eight_process_problem"
    results = pyo.SolverFactory("casadi_ipopt").solve(m, certify=proved)
    assert results.solver.termination_condition == (Ending.optimal if proved else Ending.feasible)
    assert pyo.value(m.objective) == pytest.approx(m.optimal_value, rel=1e-3, abs=1e-5)
