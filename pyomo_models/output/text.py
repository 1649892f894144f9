"""A result on one screen."""

import itertools
import textwrap
from collections.abc import Iterable

from pyomo_models.output import wording
from pyomo_models.output.choices import advised
from pyomo_models.output.fitting import WIDTH as WIDTH
from pyomo_models.output.fitting import aligned as aligned
from pyomo_models.output.fitting import fitted
from pyomo_models.solving.result import Result

_MOST_OTHER_CASES = 3


def describe(result: Result) -> str:
    return "\n".join([*answer_lines(result), *proof_lines(result)])


def answer_lines(result: Result) -> list[str]:
    """What to do, or why there is no answer; and then the reasons."""
    result, notes = advised(result), wrapped(f"Note: {note}" for note in result.notes)
    if result.objective is None:
        return [*wrapped(wording.failure(result)), *notes]
    if not result.advises_an_order:
        return [wording.NO_ORDER, *notes]
    total = f"{wording.measure(result).capitalize()}: {wording.number(result.objective)}"
    lines = wrapped(wording.recommendation(result) + wording.case_line(result))
    lines += ["", f"{total} {wording.period(result)}", *_breakdown(result), ""]
    lines += wrapped(wording.comparisons(result))
    lines += wrapped(f"Binding: {limit}." for limit in wording.limits(result) or ["no limit"])
    if rows := wording.alternatives(result, _MOST_OTHER_CASES):
        table = [("Next best", "", "loses"), *((f"  {a}", b, c) for a, b, c in rows)]
        lines += fitted(table, right=[2])
    return lines + notes


def proof_lines(result: Result) -> list[str]:
    """What was solved, and how sure the answer is."""
    how = f"{result.model}: {result.form} form, {result.decision} decision, by {result.solver}"
    return ["", *wrapped([how] if result.objective is None else [how, wording.proof(result)])]


def _breakdown(result: Result) -> list[str]:
    columns = []
    for party, terms in wording.breakdown(result).items():
        rows = [(f"  {name}", amount) for name, amount in terms]
        if len(result.parties) > 1 and party in result.parties:
            head = (f"  {party.capitalize()}", wording.number(result.parties[party]))
            rows = [head, *((f"  {name}", amount) for name, amount in rows)]
        columns.append(fitted(rows, right=[1]))
    beside = aligned(list(itertools.zip_longest(*columns, fillvalue="")))
    return beside if all(len(line) <= WIDTH for line in beside) else [*itertools.chain(*columns)]


def wrapped(sentences: Iterable[str]) -> list[str]:
    wrap = textwrap.TextWrapper(WIDTH, subsequent_indent="  ").wrap
    return [line for each in sentences for line in wrap(each)]
