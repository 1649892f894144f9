"""Seeded random Pyomo models, and searches that try to refute the verdict on each.

A rugged model, of one or two variables, is built twice from one seed: with Pyomo, and with NumPy on
a grid. A planted one has up to eight variables and redundant equations. Neither judge shares code
with the solvers.
"""

import contextlib
import itertools
import random
from types import SimpleNamespace

import mpmath
import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import solvers  # noqa: F401
from benchmarks.planted_models import Planted

Ending = pyo.TerminationCondition
PLUGINS = ("casadi_ipopt", "casadi_bonmin", "enumerate")
_RANGES = [(0, 1), (0, 10), (0, 100), (-3, 3), (-5, 0), (0.5, 20), (0, 4), (0, None), (1, None)]
_PYOMO = SimpleNamespace(
    log=pyo.log, exp=pyo.exp, sqrt=pyo.sqrt, sin=pyo.sin, where=pyo.Expr_if, checked=lambda x: x
)


def _checked(x):
    return np.where(np.isfinite(x), x, np.nan)


def _where(condition, then, otherwise):
    return np.where(condition, then, otherwise) + 0 * then + 0 * otherwise


_NUMPY = SimpleNamespace(
    log=np.log, exp=np.exp, sqrt=np.sqrt, sin=np.sin, where=_where, checked=_checked
)


def _term(rng, variables, f, depth):
    x = rng.choice(variables)
    if depth == 0:
        return x
    a, b = (_term(rng, variables, f, rng.randrange(depth)) for _ in range(2))
    c, shift = round(rng.uniform(0.01, 3), 2), round(rng.uniform(-1, 4), 1)
    kinds = [
        lambda: a + c * b,
        lambda: a * b,
        lambda: c / a,
        lambda: a / (b + c),
        lambda: f.checked(c / a) ** rng.choice([0.6, 1.5, 2]),
        lambda: a ** rng.choice([0.3, 0.5, 1.7, 2, 3, -0.5, -2]),
        lambda: (a - shift) ** 2,
        lambda: f.log(a),
        lambda: f.log(c + a * a),
        lambda: f.sqrt(a),
        lambda: f.exp(-c * a),
        lambda: -f.exp(-(((x - shift) / (0.03 * c)) ** 2)),
        lambda: abs(a - shift),
        lambda: f.where(x <= shift, a, c + b),
        lambda: f.sin(c * a),
    ]
    return f.checked(rng.choice(kinds)())


def _parts(rng, variables, f):
    """The loss; constraints `<= 0`; and the two sides of a disjunction, or none."""

    def total(count):
        weights = [round(rng.uniform(0.1, 3), 2) * rng.choice([1, 1, 1, -1]) for _ in range(count)]
        return sum(weight * _term(rng, variables, f, 2) for weight in weights)

    loss = total(rng.randint(2, 3)) + 0.01 * sum(variables)
    rows = [total(2) - round(rng.uniform(0, 6), 1) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    either = [total(1) - rng.uniform(-1, 2) for _ in range(2 if rng.random() < 0.3 else 0)]
    return loss, rows, either


def _variables(seed):
    rng = random.Random(f"variables {seed}")
    return [
        (rng.choice(_RANGES), i > 0 and rng.random() < 0.3) for i in range(rng.choice([1, 2, 2]))
    ]


def build(seed):
    m, declared = pyo.ConcreteModel(), _variables(seed)
    m.x = pyo.Var(
        range(len(declared)),
        bounds=lambda _, i: declared[i][0],
        within=lambda _, i: pyo.Integers if declared[i][1] else pyo.Reals,
    )
    loss, rows, either = _parts(random.Random(seed), list(m.x.values()), _PYOMO)
    m.loss = pyo.Objective(expr=loss)
    m.rows = pyo.Constraint(range(len(rows)), rule=lambda _, i: rows[i] <= 0)
    if either:
        m.either = Disjunction(expr=[[side <= 0] for side in either])
    return m


def dense_search(seed, reach=1e7):
    """The least loss on a grid, with constraints kept by a margin; inf if nothing is feasible."""
    declared, lines = _variables(seed), []
    for (low, high), whole in declared:
        count = 40_000 if len(declared) == 1 else 250
        line = np.linspace(low, high if high is not None else low + 30, count)
        span = (reach if high is None else high) - low
        line = np.concatenate([line, low + span * np.geomspace(1e-12, 1, count // 3)])
        line = np.unique(line.round()) if whole else line
        lines.append(line[(line >= low) & (line <= low + span)])
    with np.errstate(all="ignore"):
        loss, rows, either = _parts(random.Random(seed), np.meshgrid(*lines), _NUMPY)
        feasible = np.isfinite(loss) & np.all([row <= -1e-9 for row in rows], axis=0)
        if either:
            feasible &= (either[0] <= -1e-9) | (either[1] <= -1e-9)
        return np.where(feasible, loss, np.inf).min()


def _far_without_underflow(seed):
    """In floats, log(exp(-x)) has no value past x = 745. This coarse search uses mpmath."""
    names = {name: getattr(mpmath, name) for name in ("log", "exp", "sqrt", "sin")}
    exact = SimpleNamespace(**names, where=lambda c, a, b: a if c else b, checked=mpmath.mpf)
    lines = [
        np.geomspace(1e3, 1e12, 60).round() if high is None else np.linspace(low, high, 21)
        for (low, high), _ in _variables(seed)
    ]
    least = np.inf
    for point in itertools.product(*lines):
        if any(whole and x % 1 for x, (_, whole) in zip(point, _variables(seed), strict=True)):
            continue
        # A complex number, or a division by zero, means that the model has no value here.
        with contextlib.suppress(TypeError, ZeroDivisionError, OverflowError):
            loss, rows, either = _parts(random.Random(seed), [*map(mpmath.mpf, point)], exact)
            if all(row <= 0 for row in rows) and min(either, default=0) <= 0:
                least = min(least, float(loss))
    return least


def judge(seed):
    """The ending, and why it is false, if it is. Rugged and planted models take turns."""
    return (judge_planted if seed % 2 else judge_rugged)(seed // 2, proof_seconds=1.0)


def planted_model(seed):
    return Planted(seed, few_free=PLUGINS[seed % 3] == "enumerate")


def judge_planted(seed, **options):
    planted, plugin = planted_model(seed), PLUGINS[seed % 3]
    m = planted.build()
    results = pyo.SolverFactory(plugin).solve(m, **options)
    return results.solver.termination_condition, planted.refutation(m, results)


def judge_rugged(seed, **options):
    m, plugin = build(seed), PLUGINS[seed % 3]
    results = pyo.SolverFactory(plugin).solve(m, **options)
    ending, least = results.solver.termination_condition, dense_search(seed)
    slack = 2e-6 * max(abs(least), 1e-3)
    if ending == Ending.infeasible and least < np.inf:
        return ending, f"a point with loss {least} is feasible"
    if ending in (Ending.optimal, Ending.feasible) and least < results.problem.lower_bound - slack:
        return ending, f"{least} is below the bound {results.problem.lower_bound}"
    if ending == Ending.optimal and least < results.problem.upper_bound - slack:
        return ending, f"{least} is below {results.problem.upper_bound}"
    if ending == Ending.unbounded:
        if all(high is not None for (_, high), _ in _variables(seed)):
            return ending, "every variable has bounds"
        # Out there the loss must match or beat all that is near, unless the grid is too coarse.
        near = dense_search(seed, 1e3) + slack + 0.05 * abs(least)
        if dense_search(seed, 1e20) > near and _far_without_underflow(seed) > near:
            return ending, "nothing far out is as good"
    return ending, ""
