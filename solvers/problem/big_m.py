"""Binary variables that switch constraints, as in a big-M or hull form, become cases again."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from solvers.algebra.graph import ONE, ZERO, inner_magnitude, magnitude
from solvers.algebra.intervals import enclose
from solvers.problem.cases import FEASIBLE
from solvers.problem.statement import Row, Selection, Statement

_MOST_CASES, _MOST_STEPS = 256, 5000


class _TooMany(Exception):
    pass


def with_big_m_as_cases(statement: Statement, fixed: Collection[str]) -> Statement:
    """Unchanged if that would make many cases. Branching then handles them as integers."""
    continuous = {v.name for v in statement.variables if not v.integer}
    binary = [
        v.name
        for v in statement.variables
        if v.integer and v.lower.label == 0 and v.upper.label == 1 and v.name not in fixed
    ]
    mixed = [row for row in statement.rows if not row.excess.symbols.isdisjoint(continuous)]
    switches = [name for name in binary if any(name in row.excess.symbols for row in mixed)]
    if not switches:
        return statement
    known = {*binary, *statement.values}
    rules = [row for row in statement.rows if row.excess.symbols <= known]
    spans = {**statement.values, **dict.fromkeys(binary, (0.0, 1.0))}
    settings = []
    try:
        for levels in _settings(switches, rules, spans, iter(range(_MOST_STEPS))):
            settings.append(tuple((name, ONE if levels[name] else ZERO) for name in switches))
            if len(settings) * len(statement.selections) > _MOST_CASES:
                return statement
    except _TooMany:
        return statement
    selections: tuple[Selection, ...] = tuple(
        replace(each, indicators=each.indicators + setting)
        for each in statement.selections
        for setting in settings
    )
    return replace(statement, selections=selections)


def _settings(
    names: Sequence[str], rules: Sequence[Row], spans: dict[str, object], steps: Iterator[int]
) -> Iterator[dict[str, object]]:
    if not names:
        yield spans
        return
    own = [rule for rule in rules if names[0] in rule.excess.symbols]
    for level in (0.0, 1.0):
        if next(steps, None) is None:
            raise _TooMany
        narrower = {**spans, names[0]: level}
        bounds = zip(own, enclose([rule.excess for rule in own], narrower), strict=True)
        if not any(_is_broken(rule, *ends, narrower) for rule, ends in bounds):
            yield from _settings(names[1:], rules, narrower, steps)


def _is_broken(rule: Row, low: float, high: float, spans: dict[str, object]) -> bool:
    excess = max(low, -high) if rule.equality else low
    if excess <= 1e-9:
        return False
    size = magnitude(rule.excess) + inner_magnitude(rule.excess, rule.excess.symbols)
    return bool(excess > FEASIBLE * enclose([size], spans)[0][1])
