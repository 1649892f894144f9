"""Every enclosure, against mpmath, on boxes that touch 0, infinity and domains' edges."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest

from solvers.algebra import special
from solvers.algebra.graph import NUMPY
from solvers.algebra.intervals import INTERVALS, NotNegative, NotPositive

ENDS = [
    -math.inf,
    -1e30,
    -750,
    -3,
    -1,
    -0.3,
    -1e-30,
    -0.0,
    0.0,
    1e-30,
    0.3,
    1,
    math.pi / 2,
    2,
    750,
    1e30,
    math.inf,
]
UNARY = "exp log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh floor ceil"
EXACT = {
    **{name: getattr(mp, name) for name in UNARY.split()},
    "abs": abs,
    "neg": lambda x: -x,
}
BINARY = {
    "add": lambda x, y: mp.fadd(x, y, exact=True),
    "sub": lambda x, y: mp.fsub(x, y, exact=True),
    "mul": lambda x, y: x * y,
    "div": lambda x, y: x / y,
    "pow": lambda x, y: x**y if abs(y) < 1e4 else None,
    "min": min,
    "max": max,
}


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(60), np.errstate(all="ignore"):
        yield


def boxes(rng, count):
    """Each with points inside it. Those of one sign are marked so half of the time."""
    for _ in range(count):
        pool = [*ENDS, *rng.normal(0, 3, 8)]
        low, high = sorted(map(np.float64, rng.choice(pool, 2)))
        if low == math.inf or high == -math.inf:
            continue
        inside = [
            x for x in (*pool, low, high, (low + high) / 2) if low <= x <= high and math.isfinite(x)
        ]
        kind = NotNegative if low >= 0 else NotPositive if high <= 0 else tuple
        yield (
            (kind if rng.random() < 0.5 else tuple)((low, high)),
            {*rng.choice(inside, 5), min(inside), max(inside)},
        )


def holds(enclosure, function, *points):
    """1 if the value is defined and inside, 0 if it is not defined."""
    low, high = map(float, enclosure)
    assert not math.isnan(low) and not math.isnan(high)
    try:
        value = function(*(mp.mpf(float(x)) for x in points))
    except (ZeroDivisionError, OverflowError):
        return 0
    if not isinstance(value, mp.mpf) or not mp.isfinite(value) or 0 < abs(value) < 1e-300:
        return 0
    assert low <= value <= high, points
    return 1


def test_every_operation_has_an_enclosure():
    assert NUMPY.keys() <= INTERVALS.keys()


@pytest.mark.parametrize("name", EXACT)
def test_functions(name):
    checked = sum(
        holds(INTERVALS[name](box), EXACT[name], x)
        for box, points in boxes(np.random.default_rng(1), 150)
        for x in points
    )
    assert checked > 50


@pytest.mark.parametrize("name", BINARY)
@pytest.mark.parametrize("second", ["interval", "number", "array"])
def test_operators(name, second):
    rng, checked = np.random.default_rng(2), 0
    for (left, xs), (right, ys) in zip(boxes(rng, 300), boxes(rng, 300), strict=False):
        if second != "interval":
            ys = [rng.choice([*ys, -3.0, -2.0, -1.0, -0.6, 0.0, 0.6, 2.0, 3.0])]
            right = float(ys[0]) if second == "number" else np.array(ys[0])
        enclosure = INTERVALS[name](left, right)
        checked += sum(holds(enclosure, BINARY[name], *pair) for pair in itertools.product(xs, ys))
    assert checked > 300


def exact_divided_exp(*points):
    with mp.workdps(400):
        apart = [x + mp.mpf(10) ** -50 * k for k, x in enumerate(points)]
        return sum(mp.exp(x) / mp.fprod(x - y for y in apart if y is not x) for x in apart)


@pytest.mark.parametrize("counts", [(1, 1, 0), (2, 1, 0), (3, 3, 0), (1, 1, 1), (1, 3, 2)])
def test_divided_exponentials(counts):
    rng, checked = np.random.default_rng(3), 0

    def spread(x, y):
        return [0.0] * counts[0] + [x] * counts[1] + [y] * counts[2]

    for (left, xs), (right, ys) in zip(boxes(rng, 25), boxes(rng, 25), strict=False):
        enclosure = INTERVALS["divided_exp"](*spread(left, right))
        checked += sum(
            holds(enclosure, exact_divided_exp, *spread(*xy)) for xy in zip(xs, ys, strict=False)
        )
    for x, y in rng.normal(0, 1, (40, 2)) * 10 ** rng.uniform(-6, 1.5, (40, 2)):
        exact = float(exact_divided_exp(*map(mp.mpf, spread(x, y))))
        assert special.divided_exp(*spread(x, y)) == pytest.approx(exact, rel=special.ACCURACY / 4)
    assert checked > 30


def test_the_normal_tail():
    found = [
        holds(INTERVALS["normal_tail"](box), lambda x: mp.ncdf(-x) if abs(x) < 35 else None, x)
        for box, xs in boxes(np.random.default_rng(5), 60)
        for x in xs
    ]
    assert sum(found) > 50


def test_the_inverse_loss_is_enclosed_closely():
    def excess(k, r, b, a):
        k, r, b, a = map(mp.mpf, (k, r, b, a))
        near, far = (mp.npdf(x) - x * mp.ncdf(-x) for x in (k, (k + r) / b))
        return near - b * far - a * r

    rng = np.random.default_rng(6)
    for _ in range(60):
        r, a = 10 ** rng.uniform(-3, 3), 10 ** rng.uniform(-9, -0.31)
        b = rng.choice([1, rng.uniform(0.01, 1), 1 - 10 ** rng.uniform(-9, -1)])
        box = [(x * rng.uniform(0.3, 1), min(x * rng.uniform(1, 2), most)) for x, most in
               ((r, np.inf), (b, 1), (a, 0.5))]  # fmt: skip
        low, high = INTERVALS["inverse_loss"](r, b, a)
        least, most = INTERVALS["inverse_loss"](*box)
        with mp.workdps(50):
            assert excess(low, r, b, a) > 0 > excess(high, r, b, a)
        assert least < low and high < most and high - low < 1e-8


@pytest.mark.parametrize(("a", "b"), [(0, 1), (1, 1), (1, 2), (2, 2), (3, 3)])
def test_log_moments(a, b):
    def exact(x):
        return mp.hyp2f1(b, a + 1, a + 2, -x) / (a + 1) if x > -1 else None

    rng = np.random.default_rng(4)
    found = [
        holds(INTERVALS["log_moment"](box, a, b), exact, x)
        for box, xs in boxes(rng, 40)
        for x in xs
    ]
    assert sum(found) > 50
    for x in (-0.9, -0.21, 0.0, 1e-9, 0.199, 0.201, 0.5, 40.0):
        assert special.log_moment(x, a, b) == pytest.approx(
            float(exact(x)), rel=special.ACCURACY / 2
        )


def test_choices_and_weighted_sums():
    rng = np.random.default_rng(5)
    for (gap, gs), (left, xs), (right, ys) in zip(
        *(boxes(rng, 100) for _ in range(3)), strict=False
    ):
        for g, x, y in zip(gs, xs, ys, strict=False):
            assert holds(
                INTERVALS["if"](gap, left, right), lambda g, x, y: x if g <= 0 else y, g, x, y
            )
            weighted = INTERVALS["dot"](0.1, gap, -0.7, left, 3.0, right)
            assert holds(weighted, lambda g, x, y: 0.1 * g - 0.7 * x + 3 * y, g, x, y)
