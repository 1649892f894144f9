"""Each item on its own. Other planners compare their plans with this one."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from pyomo_models.bulk.method import FURTHER_FIGURES, OWN_ORDER, Answer
from pyomo_models.bulk.run import name_conflicts, solve_items
from pyomo_models.catalogue.interface import BatchTotals, Plan, Planner, PlanningRun, PlanSummary
from pyomo_models.catalogue.journal import Journal, fingerprint
from pyomo_models.catalogue.placing import fractions, neighbours, with_a_pack_of_one
from pyomo_models.catalogue.sources import yearly_profit
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.plausibility import doubtful_policy
from pyomo_models.inputs.tables.items import Items
from pyomo_models.solving.notes import AGAINST_STOCKING, AT_A_LOSS

_SMALL_ORDER = 10  # below it, a whole order may lose enough to make a further threshold pay
_POLICY = ("case", "choices", "T", "Q", "n", "P", "decisions", *FURTHER_FIGURES)


class SingleSummary(PlanSummary):
    """Single items have nothing to add to the totals."""

    def remarks(self, totals: BatchTotals) -> Iterator[str]:
        if totals.saving is None:
            yield "To see the saving, add a column 'Current order' with your usual order size."


class SingleItems(Planner):
    """Each row gets its own best policy. A run that was interrupted goes on from its journal."""

    def solve(self, run: PlanningRun) -> Plan:
        items, request, method, workers, tell = run
        work = items.valid | todays_orders(items)
        journal = Journal(Path(request.out), fingerprint(work, method)) if request.out else None
        answers = journal.finished(tell) if journal and not request.restart else {}
        if answers:
            tell(f"Resuming: {len(answers.keys() & items.valid):,} rows are already solved.")
        todo = {row: item for row, item in work.items() if row not in answers}
        answers |= solve_items(todo, method, workers, keep=journal.add if journal else None)
        name_conflicts(answers, items.valid, method, workers)
        _withhold_token_orders(answers)
        return Plan(answers, SingleSummary(), scratch=[journal.path] if journal else [])

    def in_whole_units(self, run: PlanningRun, plan: Plan, rows: Collection[int]) -> Plan:
        """Trying the two orders around the optimum takes a fifth of a solve with a pack of 1."""
        exact, answers, sure = fractions(plan, rows), dict[int, Answer](), set[int]()
        for row, near in neighbours(run, exact).items() if run.method.suits_arrays else ():
            if near:
                answers[row] = best = max(near, key=lambda x: yearly_profit(x, "joint"))
                if best.choices == exact[row].choices and not _may_reach_further(best):
                    sure.add(row)
        found = with_a_pack_of_one(run, exact.keys() - sure)
        answers |= {row: x for row, x in found.items() if x.solved or row not in answers}
        return replace(plan, answers={**plan.answers, **answers})


def _may_reach_further(answer: Answer) -> bool:
    tier, is_free, offer, *_ = answer.choices
    has_threshold = tier is not None or is_free is False or offer == "no credit"
    return has_threshold and (answer.Q or 0) < _SMALL_ORDER


def todays_orders(items: Items) -> dict[int, Item]:
    """The rows at their `current_order`, as further items that are numbered after the rows."""
    today, count = items.extras.get("current_order", {}), len(items.sheet.rows)
    rows = ((row, items.valid[row]) for row in today if row in items.valid)
    return {count + row: (model, {**flat, OWN_ORDER: today[row]}) for row, (model, flat) in rows}


def judge_losses_alone(answers: dict[int, Answer], run: PlanningRun) -> None:
    """A verdict on an item needs its own best policy, which a row of a plan has not had."""

    def is_doubtful(answer: Answer) -> bool:
        loses = answer.P is not None and any(note.kind == AT_A_LOSS for note in answer.notes)
        return answer.solved and (loses or answer.backlog is not None or answer.lost is not None)

    doubtful = {row: item for row, item in run.items.valid.items() if is_doubtful(answers[row])}
    method = replace(run.method, certify=False)
    for row, answer in solve_items(doubtful, method, run.workers, show_progress=False).items():
        verdicts = [note for note in answer.notes if note.kind in AGAINST_STOCKING]
        others = [note for note in answers[row].notes if note.kind not in AGAINST_STOCKING]
        answers[row] = answers[row]._replace(notes=(*verdicts, *others))


def _withhold_token_orders(answers: dict[int, Answer]) -> None:
    """The policy of an item that is best never stocked may only stand in for no order."""
    for row, answer in answers.items():
        if answer.notes and answer.T and any(x.kind in AGAINST_STOCKING for x in answer.notes):
            if doubtful_policy(1 if answer.Q is None else answer.Q, answer.T):
                answers[row] = answer._replace(**{n: Answer._field_defaults[n] for n in _POLICY})
