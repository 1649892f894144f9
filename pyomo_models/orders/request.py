"""What a dated plan is asked to do."""

from dataclasses import dataclass
from typing import ClassVar

from pyomo_models import parameters as p
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.values import read_value

_CASH_LIMIT = p.Parameter("--cash-limit", "", p.MONEY)


@dataclass(frozen=True)
class OrderRequest(Request):
    """The options of `plan`, but for those of the search."""

    period: str | None = None
    periods: int | None = None
    final: bool = False
    cash_limit: float | str | None = None
    for_dates: ClassVar[bool] = True
    command: ClassVar[str] = "plan"
    extras: ClassVar[tuple[str, ...]] = ("on_hand", "on_order")

    @property
    def monthly_cash(self) -> float | None:
        return None if self.cash_limit is None else read_value(_CASH_LIMIT, self.cash_limit)

    def switches(self) -> list[str]:
        words = [f"--periods {self.periods}"] if self.periods else []
        words += [f"--cash-limit {self.cash_limit}"] if type(self.cash_limit) is int else []
        return words + ["--final"] * self.final
