"""A result on one screen."""

import itertools
import textwrap
from collections.abc import Container, Iterable, Sequence

from pyomo_models.output import wording
from pyomo_models.solving.result import Result

WIDTH = 100
_MOST_OTHER_CASES = 3


def describe(result: Result) -> str:
    head = f"{result.model}: {result.form} form, {result.decision} decision, by {result.solver}"
    notes = wrapped(f"Note: {note}" for note in result.notes)
    if result.objective is None:
        return "\n".join([head, *wrapped(wording.failure(result)), *notes])
    if not result.advises_an_order:
        return "\n".join([head, *wrapped([wording.proof(result)]), "", wording.NO_ORDER, *notes])
    total = f"{wording.measure(result).capitalize()}: {wording.number(result.objective)}"
    lines = [head, *wrapped([wording.proof(result)]), ""]
    lines += wrapped(wording.recommendation(result) + wording.case_line(result))
    lines += ["", f"{total} {wording.period(result)}", *_breakdown(result), ""]
    lines += wrapped(wording.comparisons(result))
    lines += wrapped(f"Binding: {limit}." for limit in wording.limits(result) or ["no limit"])
    if rows := wording.alternatives(result, _MOST_OTHER_CASES):
        table = [("Next best", "", "loses"), *((f"  {a}", b, c) for a, b, c in rows)]
        lines += aligned(table, right=[2])
    return "\n".join(lines + notes)


def _breakdown(result: Result) -> list[str]:
    columns = []
    for party, terms in wording.breakdown(result).items():
        rows = [(f"  {name}", amount) for name, amount in terms]
        if len(result.parties) > 1 and party in result.parties:
            head = (f"  {party.capitalize()}", wording.number(result.parties[party]))
            rows = [head, *((f"  {name}", amount) for name, amount in rows)]
        columns.append(aligned(rows, right=[1]))
    return aligned(list(itertools.zip_longest(*columns, fillvalue="")))


def wrapped(sentences: Iterable[str]) -> list[str]:
    wrap = textwrap.TextWrapper(WIDTH, subsequent_indent="  ").wrap
    return [line for each in sentences for line in wrap(each)]


def aligned(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> list[str]:
    """Rows of text as lines, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [">" if index in right else "<" for index in range(len(widths))]
    line = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return [line.format(*row).rstrip() for row in rows]
