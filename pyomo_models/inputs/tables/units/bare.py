"""The unit of bare numbers, where a header leaves it open: assumed, or asked for."""

from dataclasses import replace
from typing import Any

from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.stages import Column, Headers
from pyomo_models.inputs.units import DAY, PERCENT, YEAR, Measure, factor

_TIME_UNITS = ("days", "weeks", "months", "years")
_SPREADS = {"demand_sd": ("demand", "period"), "lead_time_sd": ("lead_time", "time")}


def like_its_mean(column: Column, headers: Headers) -> Column:
    """A spread with no unit of its own is in that of the demand, or of the lead time."""
    role, facet = _SPREADS.get(column.role, ("", "time"))
    mean = next(iter(headers.giving(role)), None)
    if (
        mean is None
        or getattr(column.measure, facet)
        or column.header in (column.name, column.role)
    ):
        return column
    if not (unit := getattr(headers.meanings[mean].measure, facet)):
        return column
    measure, other = column.measure._replace(**{facet: unit}), headers.sheet.header[mean].strip()
    how = "for the same period" if facet == "period" else "in the same unit"
    text = f"{column.quoted} was read {how} as {other!r}."
    meaning = column.meaning._replace(measure=measure)
    return replace(column, meaning=meaning, measure=measure, assumption=text)


def settled(column: Column, numbers: list[float], is_money: bool) -> Column:
    """What the bare numbers are in, where the header leaves it open or they belie it."""
    meaning = column.meaning
    if not numbers or meaning.settled:
        return column
    if column.parameter.unit.kind == "rate":
        return _settled_share(column, numbers)
    if column.parameter.is_time and not column.measure.time:
        return _settled_time(column, numbers)
    if column.role == "holding_cost" and len(meaning.parameters) > 1 and max(numbers) < 1:
        if not (meaning.exact or is_money or column.measure.currency or column.is_per_unit):
            cause = f"{column.quoted} could be money a unit, or a share of the price"
            rate = meaning.parameters[1].name
            choices = [column.choice(column.name, "money"), column.choice(rate, "a share")]
            return replace(column, doubt=Unsettled(cause, choices))
    return column


def _settled_time(column: Column, numbers: list[float]) -> Column:
    meaning = column.meaning
    may_be_years = meaning.exact and max(numbers) < 1
    # No order size depends on the lead time, so a guess that is said does no harm.
    if column.role in ("lead_time", "lead_time_sd") and not (meaning.mapped or may_be_years):
        return _assuming(column, Measure(time=DAY), "days", "weeks")
    if meaning.exact and column.parameter.unit.kind != "credit":
        return column
    cause = f"{column.quoted} does not say whether it is in days or another unit"
    choices = [column.choice(f"{column.name}:{unit}", unit) for unit in _TIME_UNITS]
    return replace(column, doubt=Unsettled(cause, choices))


def _settled_share(column: Column, numbers: list[float]) -> Column:
    """0.2 under "Holding rate %" is 20%, and so is 20 under "Carrying rate"."""
    parameter, measure = column.parameter, column.measure
    low, high = parameter.usual or (0, 1)

    def usual(share: Any) -> float:
        times, over = factor(parameter, measure._replace(share=share))
        return sum(low <= x * times / over < high for x in numbers) / len(numbers)

    if measure.share == PERCENT and max(numbers) <= 1 and usual(YEAR) >= 0.8:
        if usual(PERCENT) <= 0.2:
            words = "fractions (0.2 is 20%), despite its %"
            return _assuming(column, Measure(share=YEAR), words, "%")
        return _assuming(column, Measure(share=PERCENT), "percentages (0.2 is 0.2%)", "fraction")
    if not measure.share and (not column.meaning.exact or min(numbers) not in parameter.range):
        if usual(YEAR) <= 0.2 and usual(PERCENT) >= 0.8:
            return _assuming(column, Measure(share=PERCENT), "percentages", "fraction")
    return column


def _assuming(column: Column, measure: Measure, words: str, other: str) -> Column:
    flag = column.choice(f"{column.name}:{other}")
    text = f"{column.quoted} was read as {words}. If not, pass {flag}."
    return replace(column, measure=measure.over(column.measure), assumption=text)
