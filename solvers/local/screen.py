"""Another name for the home of `Point`."""

from solvers.local.multistart import Point

__all__ = ["Point"]
