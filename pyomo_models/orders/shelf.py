"""One item's stock, lot by lot and first in, first out, as the check simulates it."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(slots=True)
class Lot:
    """`units` are those that are left: at the end of the simulation, those that expired."""

    arrival: int
    units: float
    is_new: bool


class Shelf:
    """What becomes of some lots over `count` periods.

    Args:
        demand: By period. It may go on after the last, and then its mean does.
        lots: In order of arrival.
        keep: The share of a closing stock that opens the next period.
        lives: The periods that a lot can serve, by that of its arrival; none if it keeps.
        final: Whether lots that outlive the last period are left over, whatever could be sold.

    Attributes:
        stock: Closing, with what is going to expire.
        fresh: Closing, without that.
        unmet: The demand that found no stock, by period.
        expired: The lots that were not sold out in their life.
    """

    def __init__(
        self,
        demand: list[float],
        count: int,
        lots: Sequence[Lot],
        keep: float,
        lives: Sequence[int],
        final: bool,
    ) -> None:
        self.demand, self.count, self.keep, self.final = demand, count, keep, final
        self.lives = lives
        self.stock, self.unmet, self.expired = list[float](), dict[int, float](), list[Lot]()
        if not lives:
            self._sell_from_one_heap(lots)
        else:
            self._sell_oldest_first(lots)
        self.fresh = self.stock.copy() if self.expired else self.stock
        for lot in self.expired:
            last = self.end(lot.arrival) - 1
            for t in range(lot.arrival, min(last + 1, count)):
                self.fresh[t] -= lot.units / max(keep ** (last - t), 1e-300)

    def end(self, arrival: int) -> int:
        """The first period that a lot cannot serve."""
        return arrival + self.lives[arrival]

    def _sell_from_one_heap(self, lots: Sequence[Lot]) -> None:
        """Lots that keep are all alike."""
        arriving, units, keep = [0.0] * self.count, 0.0, self.keep
        for lot in lots:
            arriving[lot.arrival] += lot.units
        for come, wanted in zip(arriving, self.demand, strict=False):
            units = keep * units + come - wanted
            if units < 0:
                self.unmet[len(self.stock)], units = -units, 0.0
            self.stock.append(units)

    def _sell_oldest_first(self, lots: Sequence[Lot]) -> None:
        coming, held, t = deque(lots), deque[Lot](), 0
        mean = sum(self.demand) / len(self.demand)
        while t < self.count or (held and not self.final):
            for lot in held:
                lot.units *= self.keep
            while coming and coming[0].arrival == t:
                held.append(coming.popleft())
            wanted = self.demand[t] if t < len(self.demand) else mean
            while held and held[0].units <= wanted:
                wanted -= held.popleft().units
            if held:
                held[0].units -= wanted
            elif wanted and t < self.count:
                self.unmet[t] = wanted
            if t < self.count:
                self.stock.append(sum(lot.units for lot in held))
            t += 1
            while held and self.end(held[0].arrival) <= t:
                self.expired.append(held.popleft())

    def can_sell(self, arrival: int, after: int) -> float:
        """The most of a lot that can close the period `after`, and still be sold in its life."""
        if not self.lives or (self.final and self.end(arrival) > self.count):
            return math.inf
        demand, mean = self.demand, sum(self.demand) / len(self.demand)
        return sum(
            (demand[t] if t < len(demand) else mean) / max(self.keep ** (t - after), 1e-30)
            for t in range(after + 1, self.end(arrival))
        )
