"""What turns a sum for one cycle into the objective: a finite horizon, or a present value."""

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, divided_exp, is_decided, times
from pyomo_models.parts.base_model import is_on, refuse_if_built
from pyomo_models.parts.curves import Curve, exponential
from pyomo_models.parts.model import LotModel


def finite_horizon(m: LotModel, horizon: Expr, inflation: Expr = 0) -> None:
    """Split `horizon` into `n` equal cycles, and weight cycle k by e^(inflation k T).

    The weights add up to (e^(inflation horizon) - 1) / (e^(inflation T) - 1).

    Args:
        m: The model.
        horizon: In years. A plain 0 leaves the objective yearly.
        inflation: The rise of all prices, as a share a year.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, finite_horizon
        >>> m = LotModel()
        >>> finite_horizon(m, 2)
        >>> m.n.value = 4
        >>> value(m.cycles)
        4
    """
    if not is_on(m, horizon):
        return
    refuse_if_built(m, "finite_horizon")
    _check_unweighted(m)
    m.n.setub(None)
    m.facts.horizon = horizon
    m.equal_cycles = pyo.Constraint(expr=m.T == horizon / m.n)
    whole, one = (divided_exp([times(inflation, t)], (1, 1), signed=True) for t in (horizon, m.T))
    m.cycles.expr = m.n * whole / one
    m.yearly_weight.expr = horizon * whole


def present_value(m: LotModel, rate: Expr) -> Curve:
    """Discount an endless run of cycles.

    The objective is the steady yearly amount with the same present value: that value times `rate`.

    Args:
        m: The model.
        rate: The discount rate, as a share a year.

    Returns:
        The weight e^(-rate t), for costs that fall within a cycle.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, present_value
        >>> m = LotModel()
        >>> discount = present_value(m, 0.1)
        >>> m.T.value = 0.5
        >>> round(value(m.cycles), 4)
        2.0504
    """
    _check_unweighted(m)
    m.cycles.expr = 1 / (m.T * divided_exp([times(-1, rate, m.T)], (1, 1), signed=True))
    m.yearly_weight.expr = 1
    return exponential(1, growth=times(-1, rate))


def _check_unweighted(m: LotModel) -> None:
    if m.facts.horizon is not None or not is_decided(m.yearly_weight):
        cause = "the objective has a finite_horizon or a present_value already"
        raise InputError(cause, "Keep one. A negative inflation discounts a finite horizon")
