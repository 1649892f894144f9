"""The three solvers side by side."""

import time
from dataclasses import dataclass
from typing import Any

from pyomo_models.base.display import shown
from pyomo_models.base.errors import InputError, check_options, options_of
from pyomo_models.base.table import Table
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from solvers import SOLVERS, UnsupportedModel
from solvers.proof import GAP, relative_gap

AGREEMENT = 1e-7
"""Two objectives agree if they differ by at most this share."""


@dataclass
class Comparison:
    """`results` are the solvers' own answers, with no help from `proof`."""

    results: dict[str, Result]
    seconds: dict[str, float]
    refused: dict[str, str]
    proof: Result | None

    def gap(self, result: Result) -> float | None:
        """The distance from the best answer of any, as a share of the objective."""
        known = [each for each in (*self.results.values(), self.proof) if each and each.solved]
        if result.objective is None:
            return None
        best = min(known, key=deciders_loss).objective or 0.0
        return relative_gap(abs(result.objective - best), best)

    @property
    def allowed(self) -> float:
        """The total is not what an independent buyer optimises, so it is known less sharply."""
        joint = all(result.decision == "joint" for result in self.results.values())
        return AGREEMENT if joint else GAP

    @property
    def disagreements(self) -> list[str]:
        everything = [*self.results.values(), *filter(None, [self.proof])]
        kinds = {"solved" if each.solved else each.status for each in everything}
        faults = []
        for name, result in self.results.items():
            if not result.solved and len(kinds) > 1:
                faults.append(f"{name} ends as {result.status}, and another solver does not.")
            elif (gap := self.gap(result)) and gap > self.allowed:
                faults.append(f"{name} misses the best answer by {gap:.1e} of the objective.")
        if len(kinds) > 1 and not faults:
            faults.append(f"The proof ends as {everything[-1].status}, and the solvers do not.")
        return faults

    def table(self) -> Table:
        decisions = ["n", "T", "Q", "P", "C_bd"]
        rows = []
        for name, result in self.results.items():
            figures = [*map(result.policy.get, decisions), result.objective, self.gap(result)]
            rows.append([name, result.status, *figures, self.seconds[name]])
        return Table(["solver", "status", *decisions, "objective", "gap", "seconds"], rows, ["T"])

    def to_dict(self) -> dict[str, Any]:
        results = [
            result.to_dict() | {"seconds": self.seconds[name], "gap_to_best": self.gap(result)}
            for name, result in self.results.items()
        ]
        return {
            "agree": not self.disagreements,
            "disagreements": self.disagreements,
            "results": results,
            "refused": self.refused,
            "proof": self.proof and self.proof.to_dict(),
        }

    def __str__(self) -> str:
        return shown("comparison", self)


def deciders_loss(result: Result) -> float:
    """What those who decide make least: their cost, or their profit with its sign turned."""
    own = result.parties["buyer"] if result.decision == "independent" else result.objective or 0.0
    return own if result.sense == "minimize" else -own


def compare(
    problem: Problem,
    solver: str = "ipopt",
    *,
    certify: bool = True,
    executable: str | bool = False,
    **options: Any,
) -> Comparison:
    """Solve with each of the three solvers, and say whether they agree.

    Args:
        problem: What `load` returned.
        solver: The solver whose answer the proof starts from.
        certify: Whether to prove the optimum, and measure each solver against it.
        executable: The path of that solver's executable, or True to look for each solver's own.
        **options: `decision`, `fix` and `time_limit` (seconds a solve), as for `Problem.solve`.

    Returns:
        Each solver's `Result` in `results`, and the `disagreements` in words.

    Examples:
        >>> from pyomo_models import load
        >>> compare(load("instances/general.dat")).disagreements
        []
    """
    check_options(options, options_of(Problem.solve), ())
    comparison = Comparison({}, {}, {}, None)

    def run(name: str, certify: bool) -> Result:
        # A path is one solver's executable; True finds each solver's own.
        applies = name != "enumerate" and (executable is True or name == solver)
        route = executable if applies else False
        return problem.solve(name, certify=certify, executable=route, explain=False, **options)

    for name in SOLVERS:
        began = time.perf_counter()
        try:
            comparison.results[name] = run(name, certify=False)
        except InputError as error:
            refusal = isinstance(error.__context__, UnsupportedModel)
            if not refusal or len(comparison.refused) + 1 == len(SOLVERS):
                raise
            comparison.refused[name] = error.cause
        comparison.seconds[name] = time.perf_counter() - began
    if certify and solver in comparison.results:
        comparison.proof = proof = run(solver, certify=True)
        for result in comparison.results.values():
            if proof.bound is not None and result.objective is not None:
                result.bound = proof.bound
                result.gap = relative_gap(abs(proof.bound - result.objective), result.objective)
                if proof.status == "optimal" and result.gap <= GAP:
                    result.status = "optimal"
    return comparison
