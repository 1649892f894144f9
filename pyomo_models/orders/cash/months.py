"""In which calendar months a line is paid for, by the period of its order and the way to pay."""

from collections.abc import Sequence

import numpy

from pyomo_models.orders.engine.stages import Stages, Tariff
from pyomo_models.orders.ledger import Ledger, open_payments
from pyomo_models.orders.payment import IN_FULL, NO_CREDIT, count_ways
from pyomo_models.orders.timeline import Array


class Months:
    """An invoice is a supplier's lines of one period that have the same terms.

    Attributes:
        factor: What 1 of value costs, by item, period and way; infinite with no such way.
        invoice: Each item's, among all suppliers' terms.
        committed: What open orders take of each month, and what is paid `elsewhere`.
    """

    def __init__(self, stages: Stages, elsewhere: Sequence[float] = ()) -> None:
        self.stages, supplies, timeline = stages, stages.supplies, stages.supplies[0].timeline
        self.ways = max(each.factor.shape[2] for each in supplies)
        self.factor = stages.joined(lambda x: _padded(x.factor, self.ways))
        self.first_invoice = numpy.cumsum([0, *(len(each.terms) for each in supplies)])
        self.invoice = stages.joined(lambda x: x.terms_of) + self.first_invoice[stages.owner]
        keys = [(x.terms[own.terms], own.lead_days) for x in supplies for own in x.cohort_of]
        examples = dict(zip(keys, ((x, own) for x in supplies for own in x.cohort_of), strict=True))
        places = {key: at for at, key in enumerate(examples)}
        self._cohort = numpy.array([places[key] for key in keys])
        due = [
            (at, t, way, timeline.month_of(day), share, day == parts[-1].day)
            for at, (supply, cohort) in enumerate(examples.values())
            for t in range(stages.count)
            for way in range(count_ways(supply.terms[cohort.terms]))
            for parts in [supply.payments(cohort, t, way)]
            for day, share in parts
        ]
        owed = [
            (timeline.month_of(day), x) for each in supplies for _, day, x in open_payments(each)
        ]
        self.count = 1 + max([*(each[3] for each in due), *(month for month, _ in owed)])
        self._elsewhere = numpy.append(elsewhere, numpy.zeros(self.count))[: self.count]
        self.committed = self._elsewhere.copy()
        for month, amount in owed:
            self.committed[month] += amount
        self._goods, self._freight = numpy.zeros(
            (2, len(places), stages.count, self.ways, self.count)
        )
        for at, t, way, month, share, is_balance in due:
            self._goods[at, t, way, month] += share
            self._freight[at, t, way, month] += is_balance

    def costs(self, prices: Array, others: float = 1.0) -> Array:
        """`factor`, with each month's price on what is paid in it."""
        own = numpy.where(
            numpy.isfinite(self.factor), others * numpy.nan_to_num(self.factor), numpy.inf
        )
        return numpy.asarray(own + (self._goods @ prices)[self._cohort])

    def tariff(self, prices: Array, others: float = 1.0) -> Tariff:
        """If each line could be paid in the way that suits it, which makes it good for a bound."""
        costs, freight = self.costs(prices, others), (self._freight @ prices)[self._cohort]
        freight = numpy.where(numpy.isfinite(self.factor), freight, numpy.inf).min(2)
        return Tariff(
            costs[:, :, IN_FULL:].min(2), costs[:, :, NO_CREDIT], others + freight, others
        )

    def tariff_of(self, prices: Array, mix: Array) -> Tariff:
        """If each line is paid in these shares of the ways."""
        value = (numpy.nan_to_num(self.costs(prices), posinf=0) * mix).sum(2)
        return Tariff(value, value, 1 + ((self._freight @ prices)[self._cohort] * mix).sum(2))

    def paid(self, value: Array, freight: Array, mix: Array) -> Array:
        """By item and month, for the lines' values and their freight."""
        found = numpy.zeros((len(value), self.count))
        for cohort, (goods, carriage) in enumerate(zip(self._goods, self._freight, strict=True)):
            own = self._cohort == cohort
            for amounts, shares in ((value, goods), (freight, carriage)):
                found[own] += numpy.tensordot(amounts[own, :, None] * mix[own], shares)
        return found

    def ledgers(self, packs: Array, ways: Array | None = None) -> list[Ledger]:
        """`ways` is by invoice and period."""
        supplies = self.stages.supplies
        own = (
            [None] * len(supplies) if ways is None else numpy.split(ways, self.first_invoice[1:-1])
        )
        return list(map(Ledger, supplies, numpy.split(packs, self.stages.bounds[1:-1]), own))

    def totals(self, ledgers: Sequence[Ledger]) -> Array:
        found = self._elsewhere.copy()
        for month, amount in (pair for each in ledgers for pair in each.cash.items()):
            found[month] += amount
        return found


def _padded(factor: Array, ways: int) -> Array:
    return numpy.pad(
        factor, ((0, 0), (0, 0), (0, ways - factor.shape[2])), constant_values=numpy.inf
    )
