"""Starting points, on losses whose basins are planted."""

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers.bridge.expressions import Translator
from solvers.proof.form import VariableKinds
from solvers.vectorised.basins import starts
from solvers.vectorised.rows import Rows


def starts_of(loss, data, ranges, at_most_0=()):
    translate, count = Translator(), len(data["a"])
    low, high = ({n: np.full(count, float(x[end])) for n, x in ranges.items()} for end in (0, 1))
    logs = frozenset(name for name, ends in ranges.items() if ends[0] > 0)
    kinds = VariableKinds(tuple(ranges), frozenset(), logs, logs)
    constraints = [(translate(each), False) for each in at_most_0]
    found = starts(Rows(np.arange(count), data, low, high), translate(loss), constraints, kinds)
    return [(rows.places, point) for rows, point in found]


@pytest.fixture(autouse=True)
def variables(m):
    m.x, m.y = pyo.Var(), pyo.Var()


def test_a_convex_loss_has_one_start_within_a_grid_step_of_its_minimum(m, rng):
    a = 10 ** rng.uniform(-3, 3, 100)
    ((places, point),) = starts_of(m.x + m.a**2 / m.x, {"a": a}, {"x": (1e-4, 1e4)})
    assert places.tolist() == [*range(100)]
    assert abs(np.log10(point["x"] / a)).max() <= 0.5


def test_both_wells_get_a_start_and_the_deeper_is_first(m, rng):
    tilt = rng.choice([-1, 1], 100) * rng.uniform(0.05, 0.5, 100)
    (_, first), (places, second) = starts_of(
        (m.x**2 - 1) ** 2 + m.a * m.x, {"a": tilt}, {"x": (-2, 2)}
    )
    assert len(places) == 100
    assert first["x"] == pytest.approx(-np.sign(tilt), abs=0.3)
    assert second["x"] == pytest.approx(np.sign(tilt), abs=0.3)


def test_only_the_rows_that_have_a_second_basin_get_a_second_start(m):
    a = np.array([1.0, -1.0, 1.0, -1.0])
    _, (places, _) = starts_of((m.x**2 - m.a) ** 2, {"a": a}, {"x": (-2, 2)})
    assert places.tolist() == [0, 2]


def test_a_narrow_basin_at_a_bound_is_seen(m):
    loss = (m.x - 0.6) ** 2 - m.a * pyo.exp(-300 * m.x)
    found = starts_of(loss, {"a": np.array([0.2])}, {"x": (0, 1)})
    assert [point["x"][0] for _, point in found] == pytest.approx([0.6, 0], abs=0.07)


def test_a_valley_that_is_narrower_than_the_grid(m, rng):
    a = rng.uniform(0.2, 0.8, 50)
    loss = 1e4 * (m.y - 0.3 * m.x - 0.31) ** 2 + (m.x - m.a) ** 2
    _, point = starts_of(loss, {"a": a}, {"x": (0, 1), "y": (0, 1)})[0]
    assert point["y"] == pytest.approx(0.3 * point["x"] + 0.31, abs=1e-4)
    assert point["x"] == pytest.approx(a, abs=1 / 24)


def test_a_feasible_start_is_preferred_to_a_lower_loss(m, rng):
    a = rng.uniform(2, 30, 50)
    ranges = {"x": (0.1, 10), "y": (0.1, 10)}
    _, point = starts_of(m.x + m.y, {"a": a}, ranges, [m.a - m.x * m.y])[0]
    assert (point["x"] * point["y"] >= a).all()
    assert point["x"] + point["y"] == pytest.approx(2 * np.sqrt(a), rel=0.05)


def test_with_nothing_to_move_the_start_is_the_only_point(m):
    ((_, point),) = starts_of(m.a * m.x, {"a": np.ones(2)}, {"x": (3, 3)})
    assert point["x"].tolist() == [3, 3]
