"""Files, parameters and units, each between a marker `<!-- KIND: NAME -->` and `<!-- end -->`."""

import re

from docs.generate import ROOT
from pyomo_models import parameters as p
from pyomo_models.base.table import Table
from pyomo_models.models import find_model
from pyomo_models.output.reference import by_topic, parameter_table
from pyomo_models.output.table_formats import markdown
from pyomo_models.parts.limit_parameters import LIMITS

_LISTING = re.compile(r"^(<!-- (parameters|file|units): (\S+) -->\n).*?(<!-- end -->)", re.S | re.M)
_OFF_AT = {"decay_shape": 1, "delta": 1, "discount_period": None}
"""Where `neutral` does not tell. A discount_period of 0 asks for payment at once."""
WRITTEN_LIKE = {
    "UNITS": ["1200", "1.2k"],
    "UNITS_A_YEAR": ["1200", "100/month"],
    "NUMBER": ["1.5"],
    "COUNT": ["3"],
    "MONEY": ["45", "$45"],
    "MONEY_A_UNIT": ["4.5", "450 per 100"],
    "MONEY_A_UNIT_A_YEAR": ["1.2", "$0.10/unit/month"],
    "RISE_OF_DEMAND": ["300"],
    "RISE_OF_HOLDING": ["0.5"],
    "YEARLY_RATE": ["0.18", "18%", "1.5% per month"],
    "SHARE": ["0.02", "2%"],
    "TIME": ["0.25", "3 months"],
    "CREDIT_PERIOD": ["0.2", "73 days"],
    "TERMS": ["2/10 net 30"],
    "PRICE_LIST": ["400 9.70 800 9.50"],
}
"""For each unit of `pyomo_models.parameters`, ways to write one and the same value."""


def with_listings(text):
    make = {"file": _file, "parameters": _parameters, "units": _units}
    return _LISTING.sub(lambda part: part[1] + make[part[2]](part[3]) + part[4], text)


def off_value(parameter):
    """For `general` and the limits: the value that is the same as leaving it out, or None."""
    value = _OFF_AT.get(parameter.name, parameter.neutral or 0)
    if value is None or parameter.required or not parameter.is_numeric:
        return None
    return value if value in parameter.range else None


def _file(name):
    return f"```py\n{(ROOT / name).read_text(encoding='utf-8')}```\n"


def _parameters(name):
    if name == "limits":
        return _with_switches(LIMITS)
    parameters = list(find_model(name).parameters)
    if name != "general":
        return markdown(parameter_table(parameters))
    topics = by_topic(parameters)
    return "\n".join(f"### {topic}\n\n{_with_switches(group)}" for topic, group in topics.items())


def _with_switches(parameters):
    def switch(parameter):
        if parameter.required:
            return "(required)"
        value = off_value(parameter)
        return "leaving it out" if value is None else f"{value:g}, or leaving it out"

    table = parameter_table(list(parameters))
    rows = [[*row[:-1], switch(each)] for row, each in zip(table.rows, parameters, strict=True)]
    return markdown(Table([*table.columns[:-1], "switched off by"], rows))


def _units(_):
    lines = ["| unit | values are in | written like |", "| --- | --- | --- |"]
    for name, unit in constants(p.Unit).items():
        label = f"{unit.label}, each year" if unit.per_year == 2 else unit.label
        forms = ", ".join(f"`{form}`" for form in WRITTEN_LIKE[name])
        lines.append(f"| `{name}` | {label} | {forms} |")
    lines += ["", "| range | allows |", "| --- | --- |"]
    lines += [f"| `{name}` | {each.words} |" for name, each in constants(p.Range).items()]
    return "\n".join(lines) + "\n"


def constants(kind):
    """The public units, or ranges, of `pyomo_models.parameters`."""
    return {name: x for name, x in vars(p).items() if isinstance(x, kind) and name[0] != "_"}
