"""Cells as they were understood: one at a time, and all of one parameter."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import Breaks, Off
from pyomo_models.inputs.terms import Terms

Value = float | Terms | Breaks | Mapping[int | str, float]


class NoDemand(InputError):
    """A demand of 0: there is nothing to order, which is no fault."""


class Cell(NamedTuple):
    """A value, a fault, or `off`: a 0 that means "none" and, unlike a blank, takes no default."""

    value: Value | None = None
    fault: InputError | None = None
    off: bool = False

    def __bool__(self) -> bool:
        """False for a blank, and for a value of 0."""
        return bool(self.value or self.fault or self.off)

    @property
    def number(self) -> float | None:
        return self.value if isinstance(self.value, float) else None


BLANK = Cell()


@dataclass(frozen=True)
class Values:
    """One parameter's cells. `levels` is None in the rows that are blank, faulty or off."""

    levels: list[Value | None]
    faults: dict[int, InputError] = field(default_factory=dict)
    off: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Values:
        faults = {row: cell.fault for row, cell in enumerate(cells) if cell.fault}
        return cls([x.value for x in cells], faults, {row for row, x in enumerate(cells) if x.off})

    def __getitem__(self, row: int) -> Cell:
        if self.is_blank(row):
            return BLANK
        return Cell(self.levels[row], self.faults.get(row), row in self.off)

    def __setitem__(self, row: int, cell: Cell) -> None:
        self.levels[row] = cell.value
        self.faults.pop(row, None)
        self.off.discard(row)
        if cell.fault:
            self.faults[row] = cell.fault
        elif cell.off:
            self.off.add(row)

    def __iter__(self) -> Iterator[Cell]:
        return map(self.__getitem__, range(len(self.levels)))

    def is_blank(self, row: int) -> bool:
        return self.levels[row] is None and row not in self.faults and row not in self.off

    @property
    def has_blanks(self) -> bool:
        return self.levels.count(None) > len(self.faults) + len(self.off)

    @property
    def numbers(self) -> list[float]:
        return [level for level in self.levels if type(level) is float]

    def copy(self) -> Values:
        return Values(self.levels.copy(), self.faults.copy(), self.off.copy())

    def as_discounts(self) -> Values:
        """Shares, as prices that follow the unit cost."""
        return replace(self, levels=[Off(x) if type(x) is float else x for x in self.levels])
