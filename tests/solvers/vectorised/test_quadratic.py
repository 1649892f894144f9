"""Quadratic programs, against every active set in turn."""

import itertools

import numpy as np
import pytest

from solvers.vectorised import quadratic


def positive_definite(rng, size, count):
    roots = rng.normal(size=(count, size, size))
    return roots @ roots.transpose(0, 2, 1) + 0.1 * np.eye(size)


def last(array):
    return np.moveaxis(array, 0, -1).copy()


def solved(hessian, gradient, normals, excess):
    lower = quadratic.modified_cholesky(last(hessian), np.array(1e-12))
    step, multipliers, feasible = quadratic.solve(lower, *map(last, (gradient, normals, excess)))
    return step.T, multipliers.T, feasible


def by_every_active_set(hessian, gradient, normals, excess):
    """The point that meets the Karush-Kuhn-Tucker conditions; nan where none does."""
    count, rows, size = normals.shape
    found = np.full((count, size), np.nan)
    for length in range(size + 1):
        for active in map(list, itertools.combinations(range(rows), length)):
            own = normals[:, active]
            system = np.block(
                [[hessian, own.transpose(0, 2, 1)], [own, np.zeros((count, length, length))]]
            )
            x = np.linalg.solve(system, -np.hstack([gradient, excess[:, active]])[..., None])
            holds = (excess + (normals @ x[:, :size])[..., 0] <= 1e-8).all(axis=1)
            optimal = holds & (x[:, size:, 0] >= 0).all(axis=1)
            found[optimal] = x[optimal, :size, 0]
    return found


@pytest.mark.parametrize(("size", "rows"), [(1, 3), (2, 6), (3, 8), (4, 9)])
def test_random_programs(rng, size, rows):
    count = 300
    hessian, gradient = positive_definite(rng, size, count), 5 * rng.normal(size=(count, size))
    normals, excess = rng.normal(size=(count, rows, size)), rng.normal(-0.5, 1, (count, rows))
    expected = by_every_active_set(hessian, gradient, normals, excess)
    step, multipliers, feasible = solved(hessian, gradient, normals, excess)
    assert feasible.tolist() == np.isfinite(expected[:, 0]).tolist()
    assert 0.1 < feasible.mean() < 0.9
    assert step[feasible] == pytest.approx(expected[feasible], rel=1e-6, abs=1e-8)
    slope = gradient + (hessian @ step[..., None] + normals.mT @ multipliers[..., None])[..., 0]
    assert (abs(slope).max(axis=1) <= 1e-7 * (1 + multipliers.max(axis=1)))[feasible].all()


def test_a_program_with_many_constraints_is_solved_to_the_end(rng):
    count, rows = 2000, 40
    hessian, gradient = positive_definite(rng, 4, count), 50 * rng.normal(size=(count, 4))
    normals, excess = rng.normal(size=(count, rows, 4)), -rng.uniform(0.1, 1, (count, rows))
    step, multipliers, feasible = solved(hessian, gradient, normals, excess)
    left = excess + (normals @ step[..., None])[..., 0]
    assert feasible.all() and left.max() < 1e-8
    assert abs(multipliers * left).max() < 1e-6


def test_an_equation_as_two_inequalities_and_a_repeated_row(rng):
    gradient, normal, level = rng.normal(size=(3, 50, 3))
    level = level[:, :1]
    normals = np.stack([normal, -normal, 2 * normal], axis=1)
    excess = np.hstack([-level, level, -2 * level])
    step, _, feasible = solved(np.tile(np.eye(3), (50, 1, 1)), gradient, normals, excess)
    along = (level[:, 0] + np.vecdot(normal, gradient)) / np.vecdot(normal, normal)
    assert feasible.all()
    assert step == pytest.approx(along[:, None] * normal - gradient)


def test_a_positive_definite_matrix_gets_its_plain_cholesky_factor(rng):
    matrices = positive_definite(rng, 4, 50)
    lower = quadratic.modified_cholesky(last(matrices), np.array(1e-12))
    assert lower == pytest.approx(last(np.linalg.cholesky(matrices)))


def test_an_indefinite_matrix_is_changed_only_by_raising_its_diagonal(rng):
    halves = rng.normal(size=(200, 3, 3))
    matrices = halves + halves.mT
    lower = np.moveaxis(quadratic.modified_cholesky(last(matrices), np.array(1e-3)), -1, 0)
    change = lower @ lower.mT - matrices
    assert (np.linalg.diagonal(lower) ** 2).min() >= 0.999e-3
    assert np.linalg.diagonal(change).min() > -1e-9
    assert abs(change * (1 - np.eye(3))).max() < 1e-9


def test_a_program_whose_steps_run_out_gets_no_answer(monkeypatch):
    monkeypatch.setattr(quadratic, "_STEPS_PER_ROW", 0)
    one = np.ones((1, 1, 1))
    step, _, _ = solved(one, one[0], one, 5 * one[0])
    assert np.isnan(step).all()
