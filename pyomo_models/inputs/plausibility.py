"""Values that are legal, but more likely a slip than meant."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import DAYS_PER_YEAR, Parameter
from pyomo_models.roles import COSTS_OF_MONEY, FIXED_COSTS, HOLDING_COSTS, MONEY_RATES

Values = Mapping[str, Any]
LONG_CYCLE = 3
"""Years of demand in one order."""


class Doubt(NamedTuple):
    """Doubts of one `kind` are counted together."""

    kind: str
    text: str


class DoubtRule(NamedTuple):
    """`test` is asked only if all of `needs` are given and not 0. It returns the warning."""

    kind: str
    needs: tuple[str, ...]
    test: Callable[[Values], str | None]
    usual: tuple[float, float] | None = None
    """If the rule is only a range: then a whole column is cleared by its least and its greatest."""


def _outside_the_usual(parameter: Parameter, values: Values) -> str | None:
    assert parameter.usual
    name, (low, high) = parameter.name, parameter.usual
    if low <= (level := values[name]) < high or level < 0:
        return None
    if parameter.is_time and level < low:
        return f"{name} is only {level * DAYS_PER_YEAR:.2g} days. Check its unit."
    # Whole days were typed as days, unless they are also fifths of a year, such as 1.4.
    days = round(level * DAYS_PER_YEAR, 6)
    if parameter.is_time and days.is_integer() and days % (DAYS_PER_YEAR / 5):
        return f"{name} is {days:g} days, which is unusually long."
    if parameter.is_time:
        return f'{name} is {level:g} years. If days were meant, write "{level:g} days".'
    if parameter.unit.kind != "rate":
        return f"{name} is {level:g}, and is usually from {low:g} to {high:g}. Check its unit."
    start = f"{name} is {100 * level:g}%{' a year' if parameter.unit.per_year else ''}."
    if level < low:
        return f"{start} If {1e4 * level:g}% was meant, write that."
    return f"{start} If {level:g}% was meant, write it with the % sign."


# Each of these takes the model, the names of the parameters that its rule needs, and the values.


def _holding_twice(_: ModelSpec, cost: str, rate: str, price: str, values: Values) -> str | None:
    if not math.isclose(values[cost], values[rate] * values[price], rel_tol=0.02, abs_tol=0.005):
        return None
    return (
        f"{cost} {values[cost]:g} is {rate} times {price}, and the two are added. "
        "If they are the same cost, give only one."
    )


def _holding_as_money(spec: ModelSpec, name: str, unit_cost: str, values: Values) -> str | None:
    cost, price, rate = values[name], values[unit_cost], spec.roles["holding_rate"]
    beside_others = any(map(values.get, spec.roles.names("holding_rate", *MONEY_RATES)))
    if cost <= price and (cost >= 0.04 * price or cost >= 1 or beside_others):
        return None
    how = f"as {rate}" if rate else "in money"
    return (
        f"{name} is {cost:g} in money a unit a year, which is {100 * cost / price:.3g}% of "
        f"{unit_cost}. If it is a share of the price, give it {how}."
    )


def _sold_at_a_loss(spec: ModelSpec, price: str, cost: str, values: Values) -> str | None:
    freight = values.get(name := spec.roles["unit_freight"]) or 0
    # 0.1 + 0.2 is above 0.3 in floating point, and breaking even is no loss.
    if values[price] >= (values[cost] + freight) * (1 - 1e-12):
        return None
    landed = f"{cost} {values[cost]:g}{f' plus {name} {freight:g}' if freight else ''}"
    return f"The selling price {values[price]:g} is below {landed}. Check what each is for."


def _steep_break(_: ModelSpec, listed: str, cost: str, values: Values) -> str | None:
    price = values[listed][0][1] if isinstance(values[listed], tuple) else values[listed]
    if price >= 0.4 * values[cost]:
        return None
    return (
        f"The first price break is {price:g}, against a {cost} of {values[cost]:g}. "
        "If it is a discount, write it with the % sign."
    )


def _lasts_for_years(spec: ModelSpec, size: str, demand: str, values: Values) -> str | None:
    years = values[size] / values[demand]
    if years <= LONG_CYCLE or values.get(spec.roles["price_elasticity"]):
        return None
    return f"{size} is {years:,.3g} years' demand. Check the unit of each."


def _prepaid_at_delivery(spec: ModelSpec, _: str, values: Values) -> str | None:
    if not (name := spec.roles["lead_time"]) or name in values:
        return None
    return f"Without a {name}, what is paid in advance counts as paid on delivery."


_BETWEEN_ROLES: tuple[tuple[str, tuple[str, ...], Callable[..., str | None]], ...] = (
    ("holding counted twice", ("holding_cost", "holding_rate", "unit_cost"), _holding_twice),
    ("unusual holding_cost", ("holding_cost", "unit_cost"), _holding_as_money),
    ("sold at a loss", ("price", "unit_cost"), _sold_at_a_loss),
    ("steep price break", ("price_breaks", "unit_cost"), _steep_break),
    ("an order that lasts for years", ("min_order", "demand"), _lasts_for_years),
    ("an order that lasts for years", ("order_multiple", "demand"), _lasts_for_years),
    ("prepaid with no lead_time", ("deposit",), _prepaid_at_delivery),
)


@lru_cache(maxsize=64)
def rules_of(spec: ModelSpec) -> list[DoubtRule]:
    """One for each parameter's `usual` range, and those that compare the roles that it has."""
    rules = [
        DoubtRule(f"unusual {name}", (name,), partial(_outside_the_usual, each), each.usual)
        for name, each in spec.by_name.items()
        if each.usual and each.is_numeric
    ]
    for kind, roles, test in _BETWEEN_ROLES:
        if all(names := tuple(spec.roles[role] for role in roles)):
            rules.append(DoubtRule(kind, names, partial(test, spec, *names)))
            if columns := spec.by_name[names[0]].columns:  # flat values have its first price
                names = f"{columns[1].name}[1]", *names[1:]
                rules.append(DoubtRule(kind, names, partial(test, spec, *names)))
    return rules


def doubts(values: Values, rules: Collection[DoubtRule]) -> Iterator[Doubt]:
    """`values` may be flat or not."""
    for kind, needs, test, _ in rules:
        if all(map(values.get, needs)) and (text := test(values)):
            yield Doubt(kind, text)


def doubtful_values(spec: ModelSpec, values: Values) -> list[str]:
    """A warning for each value that is legal but implausible."""
    return [doubt.text for doubt in doubts(values, rules_of(spec))]


def doubtful_policy(order: float, cycle: float) -> Doubt | None:
    if order < 1:
        text = f"The order is only {order:.2g} of a unit. For whole units, give order_multiple 1."
        return Doubt("an order below one unit", text)
    if cycle > LONG_CYCLE:
        text = f"One order lasts {cycle:,.3g} years. Check the units of demand, costs and limits."
        return Doubt("an order that lasts for years", text)
    return None


def free_of_cost(spec: ModelSpec, values: Values) -> Iterator[str]:
    """The roles `holding_rate` and `order_cost`, if no cost of that kind is given."""
    roles = spec.roles
    keeping = roles.names(*HOLDING_COSTS, *COSTS_OF_MONEY, "decay", "holding_growth")
    if roles.names(*HOLDING_COSTS) and not any(map(values.get, keeping)):
        yield "holding_rate"
    if (ordering := roles.names(*FIXED_COSTS)) and not any(map(values.get, ordering)):
        yield "order_cost"


def why_unbounded(spec: ModelSpec, values: Values) -> str:
    """The likely cause, where the model's roles tell."""
    role, names = next(free_of_cost(spec, values), ""), spec.roles.names
    if role == "holding_rate":
        return f"Keeping stock costs nothing here: give {' or '.join(names(*HOLDING_COSTS))}."
    return role and f"Ordering costs nothing here: give {names(*FIXED_COSTS)[0]}."
