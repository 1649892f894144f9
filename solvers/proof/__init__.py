"""A global lower bound on the loss, by spatial branch and bound in interval arithmetic."""

from solvers.proof.branch_and_bound import GAP, relative_gap, tolerance
from solvers.proof.prover import Proof, prove

__all__ = ["GAP", "Proof", "prove", "relative_gap", "tolerance"]
