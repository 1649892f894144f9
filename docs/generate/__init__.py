"""`python -m docs.generate` refreshes the parts of the docs that come from the code."""

import inspect
import re
from importlib import import_module
from pathlib import Path

from pyomo_models.models import find_model
from pyomo_models.output.reference import by_topic, parameter_table
from pyomo_models.output.table_formats import markdown
from pyomo_models.parts.limit_parameters import LIMITS
from pyomo_models.solving.problem import solve

ROOT = Path(__file__).parents[2]
_PART = re.compile(r"(<!-- (parameters|file|names): (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
_METHODS = {
    "Problem": "model solve",
    "Result": "solved to_dict to_json",
    "LotModel": "given decide cycle replenish sell_at decide_price negotiable add_terms charge "
    "report_cost holds",
    "Cycle": "held_at sold_at waiting_at lost_at",
}
_NOT_CALLED = ("Curve", "Cycle", "LotModel", "Problem", "Result", "Outcome", "Statement")
_NOT_CALLED += ("SolverFailure", "UnsupportedModel")


def _entries(owner, names, prefix=""):
    """Each name with its arguments and its docstring, less the examples."""
    for name in names:
        thing = getattr(owner, name)
        if inspect.ismodule(thing) and callable(thing):  # the command's module stands in for it
            thing = solve
        if not (callable(thing) or isinstance(thing, property)):
            continue
        text = (inspect.getdoc(thing) or "").split(">>>")[0].strip()
        yield f"{'####' if prefix else '###'} `{prefix}{name}{_arguments(thing)}`\n\n{text}\n"
        yield from _entries(thing, _METHODS.get(name, "").split(), f"{name}.")


def _arguments(thing):
    if not callable(thing) or thing.__name__ in _NOT_CALLED:
        return ""
    signature = inspect.signature(thing)
    bare = [
        x.replace(annotation=x.empty) for x in signature.parameters.values() if x.name != "self"
    ]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return re.sub(r"<function (\w+) at \w+>", r"\1", text)


def _content(kind, name):
    if kind == "file":
        return f"```py\n{(ROOT / name).read_text(encoding='utf-8')}```\n"
    if kind == "names":
        module = import_module(name)
        return "\n".join(_entries(module, module.__all__))
    parameters = LIMITS if name == "limits" else find_model(name).parameters
    topics = by_topic(list(parameters))
    heading = "### {}\n\n" if len(topics) > 1 else ""
    return "\n".join(heading.format(t) + markdown(parameter_table(g)) for t, g in topics.items())


def regenerated(text):
    return _PART.sub(lambda part: part[1] + _content(part[2], part[3]) + part[4], text)


if __name__ == "__main__":
    for page in (ROOT / "docs").rglob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
