"""An instance as a .dat file that reads back to the same values."""

import re
from typing import Any

from pyomo_models.inputs.instance import Instance
from pyomo_models.inputs.values import LONGEST_BARE_CREDIT
from pyomo_models.parameters import DAYS_PER_YEAR, Parameter


def instance_text(instance: Instance) -> str:
    lines = [(f"param model := {instance.spec.name};", "")]
    for name, level in instance.given.items():
        parameter = instance.spec.by_name[name]
        comment = f"# {' '.join(parameter.meaning.split())}"
        lines.append((f"param {name} := {value_text(parameter, level)};", comment))
    width = min(max(len(statement) for statement, _ in lines), 44)
    return "\n".join(f"{statement:{width}}  {comment}".rstrip() for statement, comment in lines)


def value_text(parameter: Parameter, value: Any) -> str:
    if parameter.indexed:
        return "  ".join(f"{_index(i)} {_scalar(parameter, x)}" for i, x in value.items())
    if parameter.columns:
        return "  ".join(" ".join(map(_scalar, parameter.columns, row)) for row in value)
    if parameter.unit.kind == "terms":
        return '"' + str(value).replace('"', "'") + '"'
    return _scalar(parameter, value)


def _index(index: int | str) -> str:
    is_word = re.fullmatch(r"(?!param$)[a-z_]\w*", str(index), re.IGNORECASE)
    return str(index) if isinstance(index, int) or is_word else f'"{index}"'


def _scalar(parameter: Parameter, level: float) -> str:
    if parameter.is_time and (days := round(level * DAYS_PER_YEAR)) / DAYS_PER_YEAR == level:
        return f'"{days} days"'
    text = repr(float(level)).removesuffix(".0")
    return f'"{text} years"' if parameter.is_time and level > LONGEST_BARE_CREDIT else text
