"""Root finding, against closed forms and Brent's method."""

import numpy as np
import pytest
from scipy.optimize import brentq

from solvers.vectorised.roots import find_root


def root_of(residual, count, low=1e-6, high=1e6):
    low, high = np.full(count, low), np.full(count, high)
    return find_root(residual, low, high, np.array([residual(low), residual(high)]))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shape", [np.log, lambda r: (r - 1) / (r + 1), lambda r: r - 1])
def test_powers_over_twelve_orders_of_magnitude(rng, sign, shape):
    root, power = 10 ** rng.uniform(-5, 5, 500), rng.uniform(0.2, 4, 500)
    found = root_of(lambda x: sign * shape((x / root) ** power), 500)
    assert found == pytest.approx(root, rel=1e-11)


def test_an_equation_with_no_closed_form(rng):
    levels = rng.uniform(0.1, 50, 40)
    expected = [brentq(lambda x, y=y: x * np.exp(x) - y, 0, 9, xtol=1e-15) for y in levels]
    found = root_of(lambda x: np.log(x / levels) + x, 40, high=500.0)
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_root_at_either_end():
    roots = np.array([2.0, 5.0])
    assert root_of(lambda x: np.log(x / roots), 2, 2.0, 5.0) == pytest.approx(roots, rel=1e-13)


def test_a_jump_is_no_root_and_spoils_no_other_row():
    def residual(x):
        return np.where([True, False], np.where(x < 3, -1.0, 1.0), np.log(x / 3))

    assert root_of(residual, 2) == pytest.approx([np.nan, 3], nan_ok=True)
