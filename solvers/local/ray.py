"""Follow a point outward. A ray of ever better feasible points is the evidence for `unbounded`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solvers.local.projection import restore_feasibility
from solvers.problem.box import Side
from solvers.problem.region import Candidate, Region, noise
from solvers.problem.statement import FAR, HUGE

_MOST_STEPS = 150
_FADED = 1e-9


@dataclass(frozen=True)
class Ray:
    """`last` is the last point that was better. An `endless` ray has no best point."""

    last: Candidate
    endless: bool


def is_at_infinity(region: Region, found: Candidate, sides: Sequence[Side]) -> bool:
    """Whether a variable, or the loss, has reached the size that counts as infinite."""
    levels = found.case.complete(found.point, _with_defaults(region, found)).values()
    vanished = any(way < 0 and 0 < found.point[name] <= 2 / FAR for name, way in sides)
    return vanished or found.loss < -HUGE or any(abs(level) >= FAR / 2 for level in levels)


def _with_defaults(region: Region, found: Candidate) -> dict[str, float]:
    return {**dict.fromkeys(found.case.declared, 0.0), **region.values}


def follow(
    region: Region, start: Candidate, factors: Mapping[str, float], sides: Sequence[Side]
) -> Ray:
    """Scale variables by `factors`, again and again, while that is feasible and no worse."""
    here = last = start
    gains: list[float] = []
    stride = 1.0
    for _ in range(_MOST_STEPS):
        if is_at_infinity(region, here, sides):
            # Gains that fade away never end. Gains that stop short have met a flat.
            faded = bool(gains) and gains[-1] <= _FADED * max(abs(last.loss), 1e-3)
            return Ray(last, len(gains) >= 2 and (last is here or faded))
        point = {name: level * factors.get(name, 1) ** stride for name, level in here.point.items()}
        ahead = region.candidate(point) or restore_feasibility(region, point)
        moved = ahead and any(way * ahead.point[n] > way * here.point[n] for n, way in sides)
        if not ahead or not moved:
            if (stride := stride / 2) < 0.1:
                break
            continue
        if ahead.loss > last.loss + 10 * noise(last.loss):
            break
        if ahead.loss < last.loss - noise(last.loss):
            gains.append(last.loss - ahead.loss)
            last = ahead
        here = ahead
    return Ray(last, False)
