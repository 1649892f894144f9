"""Which of two offers is the better, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from pyomo_models.analyses.offers import HIGHEST_RATE, Stretch, winners_by_rate
from pyomo_models.inputs.instance import Instance
from pyomo_models.output import wording
from pyomo_models.roles import MONEY_RATES
from pyomo_models.solving.result import Result


class Verdict(NamedTuple):
    """`turning` says how it depends on the cost of capital, and `asks_for` is that field's name."""

    verdict: str = ""
    turning: str = ""
    asks_for: str = ""


def verdict(offers: Sequence[Instance], results: Sequence[Result]) -> Verdict:
    if len(results) < 2 or not any(each.solved for each in results):
        return Verdict()
    a, b = results
    if a.objective is None or b.objective is None:
        return Verdict(f"Only offer {'A' if a.solved else 'B'} has a best policy.")
    if (a.sense, a.horizon) != (b.sense, b.horizon):
        return Verdict("The offers differ in what is counted, so their totals cannot be compared.")
    gain = (b.objective - a.objective) * (1 if a.sense == "maximize" else -1)
    text = f"Offer {'AB'[gain > 0]} is better, by {wording.number(abs(gain))} {wording.period(a)}."
    text = text if abs(gain) >= 0.005 else "The two offers come to the same."
    roles = offers[0].spec.roles
    capital, rates = roles["cost_of_capital"], roles.names(*MONEY_RATES)
    given = [{name: x.given[name] for name in rates if name in x.given} for x in offers]
    if not capital or given[0] != given[1] or given[0].keys() - {capital}:
        return Verdict(text)
    stretches = winners_by_rate(offers, a.sense)
    if given[0]:
        return Verdict(text, _in_words(stretches) if stretches[1:] else "")
    if stretches[1:]:
        return Verdict(
            "Which is better depends on your cost of capital.", _in_words(stretches), capital
        )
    if stretches and _payments(a) != _payments(b):
        winner = "AB"[stretches[0].winner]
        text = f"Offer {winner} is better at any cost of capital up to {HIGHEST_RATE:.0%}."
        return Verdict(text, "Give yours, to see by how much.", capital)
    return Verdict(text)


def _payments(result: Result) -> tuple[object, ...]:
    return (
        result.payment.get("due", 0),
        result.payment.get("instalments"),
        result.payment.get("terms"),
    )


def _in_words(stretches: Sequence[Stretch]) -> str:
    first, *others = stretches
    text = f"Offer {'AB'[first.winner]} is better if money costs you less than"
    text += f" {100 * others[0].start:.3g}% a year, and offer {'AB'[others[0].winner]} above that"
    more = (f"; from {100 * x.start:.3g}% it is offer {'AB'[x.winner]} again" for x in others[1:])
    return f"{text}{''.join(more)}."
