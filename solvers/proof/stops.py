"""Why a proof stopped before it closed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto


class Cause(Enum):
    TIME = auto()
    WORK = auto()
    MEMORY = auto()
    PRECISION = auto()
    ILL_CONDITIONED = auto()


_LIMITS = {
    Cause.TIME: "the time limit ran out",
    Cause.WORK: "it reached its limit on work",
    Cause.MEMORY: "it reached its limit on open boxes",
}
_ADVICE = {
    Cause.TIME: "Allow more time.",
    Cause.WORK: "With a time limit, it works until that runs out.",
    Cause.MEMORY: "Tighter bounds or fewer variables would help.",
}


@dataclass(frozen=True)
class Stop:
    """A box `near` some point was given up, with a loss that may be as low as `bound`."""

    cause: Cause
    bound: float = -math.inf
    near: Mapping[str, float] = field(default_factory=dict)

    @property
    def explanation(self) -> str:
        return f"The proof did not close: {self._reason()}"

    def _reason(self) -> str:
        if self.cause is Cause.ILL_CONDITIONED:
            return (
                "some constraints nearly repeat each other, or nearly always hold, so the answer "
                "depends on the last digits of the data. Remove one, or state their difference."
            )
        point = ", ".join(f"{name} = {level:.6g}" for name, level in self.near.items())
        where = f" near {point}" if point else ""
        no_bound = (
            f"the objective has no finite bound{where}. Look there for a pole, the edge of a "
            "function's domain or an overflow, and keep the variables' bounds clear of it."
        )
        if self.cause is Cause.PRECISION:
            if self.bound == -math.inf:
                return no_bound
            return (
                f"the precision of floats cannot settle what happens{where}. Look there for a "
                "jump, large terms that cancel, or constraints that only just meet."
            )
        if self.bound > -math.inf:
            return f"{_LIMITS[self.cause]}. {_ADVICE[self.cause]}"
        return f"{_LIMITS[self.cause]}, and so far {no_bound}"


def main_stop(stops: Sequence[Stop]) -> Stop | None:
    """A box that cannot be cut comes first, since no further work would get past it."""
    return min(stops, key=lambda s: (s.cause is not Cause.PRECISION, s.bound), default=None)
