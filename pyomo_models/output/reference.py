"""Parameter lists and instance templates, generated from the declarations."""

from __future__ import annotations

from pyomo_models.base.table import Table
from pyomo_models.inputs.dat import read_dat
from pyomo_models.inputs.instance import shipped_folder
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
    """An instance file to edit. Its values are those of the shipped example, if any."""
    example = shipped_folder() / f"{spec.name}.dat"
    values = {entry.name: entry.raw for entry in read_dat(example)} if example.is_file() else {}
    lines = [
        f"# {spec.name}: {spec.summary}.",
        "# Put in your own values. Remove the # in front of a line to switch it on.",
        '# A bare time is in years; "30 days", "6 weeks" and "10%" are read too.',
        f"param model := {spec.name};",
    ]
    if values.get("model") != spec.name:  # a file of that name, but of another model
        values = {}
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


def sample(parameter: Parameter) -> str:
    text = parameter.example or _SAMPLES.get(parameter.unit.kind, "1")
    return f"1 {text}  2 {text}" if parameter.indexed else text


def by_topic(parameters: list[Parameter]) -> dict[str, list[Parameter]]:
    topics: dict[str, list[Parameter]] = {}
    for parameter in parameters:
        topics.setdefault(parameter.topic, []).append(parameter)
    return topics
