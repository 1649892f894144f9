"""Binary variables that switch constraints, as in a big-M or hull form, become cases again."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from solvers.algebra.graph import ONE, ZERO, Node, inner_magnitude, magnitude
from solvers.algebra.intervals import enclose
from solvers.problem.cases import FEASIBLE
from solvers.problem.statement import Row, Statement, Variable

_MOST_CASES, _MOST_STEPS = 256, 5000


def with_big_m_as_cases(statement: Statement, fixed: Collection[str]) -> Statement:
    """Unchanged if that would make many cases. Branching then handles them as integers."""
    binary = [v.name for v in statement.variables if _is_binary(v) and v.name not in fixed]
    continuous = {v.name for v in statement.variables if not v.integer}
    mixed = [row for row in statement.rows if not row.excess.symbols.isdisjoint(continuous)]
    switches = [name for name in binary if any(name in row.excess.symbols for row in mixed)]
    if not switches or (settings := _settings(statement, binary, switches)) is None:
        return statement
    selections = tuple(
        replace(each, indicators=each.indicators + setting)
        for each in statement.selections
        for setting in settings
    )
    return replace(statement, selections=selections)


def _is_binary(variable: Variable) -> bool:
    return variable.integer and (variable.lower.label, variable.upper.label) == (0, 1)


def _settings(
    statement: Statement, binary: Sequence[str], switches: Sequence[str]
) -> list[tuple[tuple[str, Node], ...]] | None:
    """Those that the rows among binaries allow, by backtracking; None if there are too many."""
    spans: dict[str, object] = {**statement.values, **dict.fromkeys(binary, (0.0, 1.0))}
    rules = [row for row in statement.rows if row.excess.symbols <= spans.keys()]
    settings, stack, steps = [], [(0, spans)], 0
    while stack:
        depth, spans = stack.pop()
        if depth == len(switches):
            settings.append(tuple((name, ONE if spans[name] else ZERO) for name in switches))
        else:
            own = [rule for rule in rules if switches[depth] in rule.excess.symbols]
            children = [{**spans, switches[depth]: level} for level in (1.0, 0.0)]
            stack += [(depth + 1, child) for child in children if _may_hold(own, child)]
            steps += len(children)
        if steps > _MOST_STEPS or len(settings) * len(statement.selections) > _MOST_CASES:
            return None
    return settings


def _may_hold(rules: Sequence[Row], spans: dict[str, object]) -> bool:
    for rule, (low, high) in zip(rules, enclose([r.excess for r in rules], spans), strict=True):
        if (excess := max(low, -high) if rule.equality else low) > 1e-9:
            size = magnitude(rule.excess) + inner_magnitude(rule.excess, rule.excess.symbols)
            if excess > FEASIBLE * enclose([size], spans)[0][1]:
                return False
    return True
