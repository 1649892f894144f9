import mpmath
import pyomo.environ as pyo
import pytest

from pyomo_models.parts import Stock

RATES = [0, 1e-14, 1e-9, 1e-5, 1e-2, 0.49, 0.51, 1.99, 2.01, 15]


@pytest.mark.parametrize("growth", [None, 0, 1e-10, 1e-3, 0.49, 3, -1e-7, -0.51, -2.01, -9])
def test_every_integral_holds_to_1e_9_from_rate_zero_up(growth):
    m = pyo.ConcreteModel()
    m.k, m.g = (
        pyo.Param(initialize=0, mutable=True),
        pyo.Param(initialize=growth or 0, mutable=True),
    )
    g = growth or 0
    stock = Stock(
        1, demand=3, trend=2, growth=0 if growth is None else m.g, decay=m.k, declining=g < 0
    )
    for k in RATES:
        m.k.value = k

        def weighted(kernel):
            with mpmath.workdps(60):
                return float(
                    mpmath.quad(
                        lambda u: (3 + 2 * u) * mpmath.exp(g * u) * kernel(u),
                        [0, 1],
                        method="gauss-legendre",
                    )
                )

        def drained(u, k=k):
            return mpmath.expm1(k * u) / k if k else u

        assert pyo.value(stock.Q) == pytest.approx(
            weighted(lambda u, k=k: mpmath.exp(k * u)), rel=1e-10
        )
        assert pyo.value(stock.held) == pytest.approx(weighted(drained), rel=1e-10)
        aged = weighted(lambda u, k=k: (drained(u) - u) / k if k else u * u / 2)
        assert pyo.value(stock.aged) == pytest.approx(aged, rel=1e-10)
        assert pyo.value(stock.sales_moment) == pytest.approx(weighted(lambda u: u), rel=1e-10)
