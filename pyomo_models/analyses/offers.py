"""Two offers for one item: the cost of capital at which the better one changes."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy

from pyomo_models.analyses.study import Study
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import Instance

HIGHEST_RATE = 0.6
_RATES = (1e-4, *numpy.arange(0.02, HIGHEST_RATE + 0.001, 0.02).tolist())
_FINER, _TIE = 20, 0.005


class Stretch(NamedTuple):
    """From this cost of capital on, that offer is the better: 0 or 1."""

    start: float
    winner: int


def winners_by_rate(offers: Sequence[Instance], sense: str) -> list[Stretch]:
    """From a rate of 0 up to `HIGHEST_RATE`, looked at in steps of 2 points. None is proved.

    Empty if the offers cannot be compared at some rate, or are level at all of them.
    """
    with Workers(1) as workers:
        gains = _gains(offers, sense, _RATES, workers)
        apart = [(rate, gain) for rate, gain in zip(_RATES, gains, strict=True) if abs(gain) > _TIE]
        if not apart or numpy.isnan(gains).any():
            return []
        found = [Stretch(0.0, int(apart[0][1] > 0))]
        for (low, before), (high, after) in itertools.pairwise(apart):
            if before * after < 0:
                rates = numpy.linspace(low, high, _FINER + 1)
                fine = _gains(offers, sense, rates.tolist(), workers) * numpy.sign(after)
                at = max(int((fine > 0).argmax()), 1)
                turn = numpy.interp(0, fine[at - 1 : at + 1], rates[at - 1 : at + 1])
                found.append(Stretch(float(turn), int(after > 0)))
    return found


def _gains(
    offers: Sequence[Instance], sense: str, rates: Sequence[float], workers: Workers
) -> numpy.ndarray:
    """Of the second offer over the first."""
    totals = []
    for each in offers:
        changes = [{each.spec.roles["cost_of_capital"]: rate} for rate in rates]
        answers = Study(each, Method(), certify=False).solve(changes, workers, follow_up=True)
        totals.append(numpy.array([x.objective if x.solved else None for x in answers], float))
    return numpy.asarray((totals[1] - totals[0]) * (1 if sense == "maximize" else -1))
