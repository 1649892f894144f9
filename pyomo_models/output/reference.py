"""Parameter lists and instance templates, generated from the declarations."""

from typing import Any

from pyomo_models.base.table import Table
from pyomo_models.inputs.dat import read_dat
from pyomo_models.inputs.instance import shipped_folder
from pyomo_models.models import BUILT_IN, DEFAULT_MODEL
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter

_SAMPLES = {
    "time": '"30 days"',
    "credit": '"30 days"',
    "rate": '"10%"',
    "terms": '"2/10 net 30"',
    "pairs": '"50%" "15 days"',
    "breaks": "400 11.5  800 11",
}


def parameter_table(parameters: list[Parameter]) -> Table:
    def if_left_out(parameter: Parameter) -> str:
        if parameter.default is None:
            return "required" if parameter.required else "off"
        return f"{parameter.default:g}"

    rows = [
        [p.name, p.meaning, p.unit.label, p.range.words if p.is_numeric else "", if_left_out(p)]
        for p in parameters
    ]
    return Table(["name", "meaning", "unit", "range", "if left out"], rows)


def template(spec: ModelSpec) -> str:
    """An instance file to edit."""
    values = _example_values(spec)
    lines = [
        f"# {spec.name}: {spec.summary}.",
        "# Put in your own values. Remove the # in front of a line to switch it on.",
        '# A bare time is in years; "30 days", "6 weeks" and "10%" are read too.',
        f"param model := {spec.name};",
    ]
    topics = by_topic(list(spec.by_name.values()))
    statements = {}
    for parameter in spec.by_name.values():
        value = values.get(parameter.name, sample(parameter))
        quoted = parameter.name in values and " " in value and parameter.is_numeric
        active = parameter.required or parameter.name in values
        value = f'"{value}"' if quoted else value
        statements[parameter.name] = f"{'' if active else '# '}param {parameter.name} := {value};"
    width = min(max(map(len, statements.values())), 40)
    for index, (topic, group) in enumerate(topics.items()):
        if index == 1 and len(topics) > 2:
            lines += ["", "# That is enough to solve. All that follows is optional."]
        lines += ["", f"# {topic}"] if topic else [""]
        lines += [f"{statements[p.name]:{width}}  # {p.meaning} ({p.unit.label})" for p in group]
    return "\n".join(lines) + "\n"


def _example_values(spec: ModelSpec) -> dict[str, Any]:
    """Those of its shipped instance; or else the default model's, for the roles that it has."""
    owner = spec.name if spec.name in BUILT_IN else DEFAULT_MODEL
    values = {entry.name: entry.raw for entry in read_dat(shipped_folder() / f"{owner}.dat")}
    return values if owner == spec.name else {spec.roles[role]: x for role, x in values.items()}


def sample(parameter: Parameter) -> str:
    text = parameter.example or _SAMPLES.get(parameter.unit.kind, "1")
    return f"1 {text}  2 {text}" if parameter.indexed else text


def by_topic(parameters: list[Parameter]) -> dict[str, list[Parameter]]:
    topics: dict[str, list[Parameter]] = {}
    for parameter in parameters:
        topics.setdefault(parameter.topic, []).append(parameter)
    return topics
