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
        "",
    ]
    statements = []
    for parameter in spec.by_name.values():
        value = values.get(parameter.name, _SAMPLES.get(parameter.unit.kind, "1"))
        value = f'"{value}"' if parameter.name in values and " " in value else value
        active = parameter.required or parameter.name in values
        statements.append(f"{'' if active else '# '}param {parameter.name} := {value};")
    width = max(map(len, statements))
    for index, (statement, parameter) in enumerate(
        zip(statements, spec.by_name.values(), strict=True)
    ):
        if index == len(spec.parameters):
            lines += ["", "# Limits"]
        lines.append(f"{statement:{width}}  # {parameter.meaning} ({parameter.unit.label})")
    return "\n".join(lines) + "\n"
