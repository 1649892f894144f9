"""`export`."""

from __future__ import annotations

from argparse import Namespace

from pyomo_models.base.errors import InputError
from pyomo_models.cli import common, exits
from pyomo_models.output import export as writing
from pyomo_models.output.wording import number
from pyomo_models.solving.problem import Problem


def export(args: Namespace) -> int:
    common.check_output(args, args.out, writing.EXPORT_FORMATS)
    if args.decision == "independent":
        cause = "the independent decision is two problems, one after the other"
        raise InputError(cause, "Export the joint or the negotiated one", "--decision")
    common.model_files(args)
    problem = Problem(common.instance_from(args), args.form, args.extend)
    # Solving finds a box that holds the optimum, and so bounds and big Ms that are valid.
    result = problem.solve(**common.solving_options(args), explain=False)
    if result.objective is None:
        common.tell(f"{args.out} was not written: there is no optimum to take bounds from.")
        print(result)
        return exits.FOR_STATUS[result.status]
    files = ", ".join(map(str, writing.export(problem, args.out)))
    common.tell(f"Wrote {files}. Our objective is {number(result.objective, 4)} ({result.status}).")
    return 0
