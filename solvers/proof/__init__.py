"""A global lower bound on the loss, over every case and the whole search box."""

from solvers.proof.bounding import GAP, Proof, prove, relative_gap, tolerance

__all__ = ["GAP", "Proof", "prove", "relative_gap", "tolerance"]
