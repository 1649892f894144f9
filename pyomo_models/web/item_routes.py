"""One item: its form, its answer with the curves to draw, and its instance file."""

import contextlib
import threading
from typing import Any

from flask import Blueprint, Response

from pyomo_models.analyses.robustness import Robustness, robustness
from pyomo_models.analyses.stock_curve import stock_curve
from pyomo_models.analyses.study import Study
from pyomo_models.base.errors import InputError
from pyomo_models.bulk.method import Method
from pyomo_models.inputs.instance import Instance
from pyomo_models.inputs.instance_text import instance_text
from pyomo_models.models import DEFAULT_MODEL, find_model, model_names
from pyomo_models.output import studies, wording
from pyomo_models.output.choices import advised
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from pyomo_models.web.advice import in_words
from pyomo_models.web.forms import body, instances_of, shipped_forms
from pyomo_models.web.labels import field, label
from pyomo_models.web.verdict import verdict

routes = Blueprint("item", __name__)
_SECONDS = 15
_WHOLE = {"order_multiple": "1"}
_PLAIN = _WHOLE | {"demand": "2400", "unit_cost": "12", "order_cost": "90", "holding_rate": "15%"}
_EXAMPLES = {
    "an example: a cash discount": _PLAIN | {"terms": "2/10 net 30", "cost_of_capital": "8%"},
    "an example: price breaks": _PLAIN | {"price_breaks": "600 11.80  1200 11.70"},
}
_solving = threading.Lock()


@routes.get("/forms")
def forms() -> dict[str, Any]:
    models = {name: [*map(field, find_model(name).by_name.values())] for name in model_names()}
    examples = shipped_forms()
    shipped = {example["model"] for example in examples.values()}
    examples = {name: each | {"is_of_the_papers": True} for name, each in examples.items()}
    examples |= {name: {"model": DEFAULT_MODEL, "values": x} for name, x in _EXAMPLES.items()}
    examples["a blank form"] = {"model": DEFAULT_MODEL, "values": _WHOLE}
    for name in (each for each in models if each not in shipped):
        examples[f"a blank form of {name}"] = {"model": name, "values": {}}
    return {"models": models, "examples": examples}


@routes.post("/answer")
def answer() -> dict[str, Any]:
    sent = body()
    order = str(sent.get("today", "")).strip()
    with _solving:
        problems = [Problem(instance) for instance in instances_of(sent)]
        today = _today(problems[0], order) if order else None
        results = [problem.solve(time_limit=_SECONDS) for problem in problems]
        offers = [*map(_offer, problems, results)]
        compared = verdict([each.instance for each in problems], results)
    return {"offers": offers, **compared._asdict(), "today": _about(today, results[0])}


@routes.post("/room")
def room() -> dict[str, Any]:
    """It takes hundreds of solves, so it follows the answer and does not hold that up."""
    instance = instances_of(body())[0]
    with _solving:
        result = Problem(instance).solve(time_limit=_SECONDS, explain=False)
        found = _robustness(instance, result, inputs=True)
    rows = [(label(name), *ends) for name, *ends in (studies.input_rows(found) if found else ())]
    return {"rows": rows, "method": studies.ROOM_METHOD}


@routes.post("/file")
def file() -> Response:
    instance = instances_of(body())[-1]
    Problem(instance)  # a file that would not load is not handed out
    return Response(instance_text(instance) + "\n", mimetype="text/plain")


def _robustness(instance: Instance, result: Result, *, inputs: bool) -> Robustness | None:
    # Not `Study.of`, which would forget the models that the last keystroke built.
    return robustness(Study(instance, Method()), result, inputs=inputs)


def _today(problem: Problem, order: str) -> Result:
    try:
        return problem.solve(fix={"Q": order}, time_limit=_SECONDS, explain=False)
    except InputError as error:
        raise InputError(error.cause, error.fix, "today") from None


def _about(today: Result | None, best: Result) -> dict[str, Any] | None:
    if today is None or best.objective is None:
        return None
    order = today.fixed.get("Q")
    if today.objective is None:
        return {"order": order, "words": "Today's order does not meet this item's limits."}
    saving = wording.number(round(abs(best.objective - today.objective), 2))
    words = f"That is {saving} {wording.period(best)} better than today's order."
    return {"order": order, "objective": today.objective, "words": words}


def _offer(problem: Problem, result: Result) -> dict[str, Any]:
    result = advised(result)
    if result.objective is None or not result.advises_an_order:
        lines = wording.recommendation(result) if result.solved else wording.failure(result)
        return {"lines": [*map(in_words, lines)], "notes": [*map(in_words, result.notes)]}
    found: dict[str, Any] = {
        "lines": wording.recommendation(result) + wording.comparisons(result),
        "notes": [*map(in_words, result.notes)],
        "measure": f"{wording.measure(result).capitalize()} {wording.period(result)}",
        "total": wording.number(result.objective),
        "objective": result.objective,
        "order": result.policy.get("Q"),
        "proof": wording.proof(result),
        "limits": [*map(in_words, wording.limits(result))],
        "breakdown": wording.breakdown(result),
        "alternatives": wording.alternatives(result, 3),
    }
    if spare := _robustness(problem.instance, result, inputs=False):
        found["curve"] = [[each.Q, each.objective] if each.solved else None for each in spare.curve]
        found["near"], found["near_words"] = spare.orders, studies.orders_line(result, spare)
    with contextlib.suppress(InputError):  # a model of the user's own may have no stock
        stock = stock_curve(problem, result, 60)
        found["stock"] = [*zip(stock.days.tolist(), stock.total.tolist(), strict=True)]
        found["payments"] = stock.payments
    return found
