"""Solve one statement for thousands of data sets at once, with array arithmetic."""

from solvers.vectorised.across_cases import Answers, solve_many

__all__ = ["Answers", "solve_many"]
