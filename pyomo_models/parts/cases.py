"""Disjunctions whose cases depend on the data, and the order of two dates."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from pyomo_models.parts.algebra import Expr, absent, is_decided
from pyomo_models.parts.base_model import BaseModel, Label, attach, span, varies

Order = tuple[Expr, Expr]
"""The first is at most the second."""

_ABOVE_ZERO = 1e-12
NOT_AT_STAKE = -1
"""In a disjunct's `record`, for an item that has no such choice."""


def add_choice(m: BaseModel, name: str, *variables: str, cases: str = "case") -> Any:
    """A block of disjuncts, each of which gives the `variables` their values."""
    block = attach(m, name, pyo.Block())
    for each in variables:
        block.add_component(each, pyo.Var())
    block.add_component(cases, Disjunct(pyo.Any))
    return block


def add_case(
    m: BaseModel,
    cases: Any,
    key: Any,
    label: Label,
    ordered: Iterable[Order] = (),
    positive: Iterable[Expr] = (),
) -> Any:
    """The disjunct `cases[key]`, in which these hold; or None if the parameters rule it out.

    A generic model keeps the conditions on parameters as constraints, for each item to settle.
    """
    rules = []
    needs = [(a, b, False) for a, b in ordered if a is not b] + [(0, x, True) for x in positive]
    for early, late, strict in needs:
        if is_decided(early) or is_decided(late):
            rules.append(early <= late)
        elif varies(m, late - early):
            low, high = span(m, late - early)
            if high < 0 or (strict and high == 0):
                return None
            if low < 0 or strict:
                rules.append((early + _ABOVE_ZERO if strict else early) <= late)
        elif not m.holds(early < late if strict else early <= late):
            return None
    case = cases[key]
    case.label = label
    for rule in rules:
        attach(case, "timing", pyo.Constraint(expr=rule))
    return case


def settle(case: Any, **levels: Expr) -> None:
    """In this case, give each variable of its block its value."""
    for name, level in levels.items():
        var = case.parent_block().component(name)
        # `gdp.hull` cannot take a mutable parameter alone on the right.
        case.add_component(f"sets_{name}", pyo.Constraint(expr=var - level == 0))


def choose_one(cases: Any) -> None:
    cases.parent_block().choice = Disjunction(expr=list(cases.values()))


def joined(*parts: Label) -> Label:
    words = [part for part in parts if isinstance(part, str)]
    return "".join(words) if len(words) == len(parts) else parts


def name_of(date: Expr, default: str) -> str:
    if isinstance(date, int | float):
        return f"{date:g}"
    return str(date.local_name) if hasattr(date, "parent_block") else default


def in_order(
    m: BaseModel, date: Expr, point: Expr, point_name: str, date_name: str = "a change in a curve"
) -> Order:
    """The earlier and the later of the two. Where decisions settle that, each way is a case."""
    if date is point:
        return date, date
    if not is_decided(date) and not is_decided(point):
        return (point, date) if m.holds(point <= date) else (date, point)
    if absent(point) and span(m, date)[0] >= 0:
        return 0, date
    known, ids = m.facts.date_cases, (id(date), id(point))
    if ids not in known:
        block, own = add_choice(m, "dates", "earlier", "later"), name_of(date, date_name)
        for key, sign, pair in (("after", ">=", (date, point)), ("before", "<=", (point, date))):
            case = add_case(m, block.case, key, f"{point_name} {sign} {own}", [pair])
            settle(case, earlier=pair[0], later=pair[1])
        choose_one(block.case)
        known[ids] = block, date, point  # the dates are kept, so that their ids stay theirs
    return known[ids][0].earlier, known[ids][0].later
