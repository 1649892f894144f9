"""`solve`, `compare` and `report`."""

from __future__ import annotations

import shlex
from argparse import Namespace

from pyomo_models.base.errors import InputError
from pyomo_models.cli import common, exits
from pyomo_models.cli.arguments import PLOT_FORMATS
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.output.files import write_text
from pyomo_models.solving.problem import Problem


def _problem(args: Namespace) -> Problem:
    common.model_files(args)
    return Problem(common.instance_from(args), args.form, args.extend)


def solve(args: Namespace) -> int:
    common.check_output(args, args.plot, PLOT_FORMATS)
    if args.plot_kind != "objective" and not args.plot:
        raise InputError("--plot-kind has no file to draw in", "Add --plot FILE")
    problem = _problem(args)
    result = problem.solve(**common.solving_options(args))
    if args.plot and result.solved:
        from pyomo_models.output.plots.canvas import save
        from pyomo_models.output.plots.policy import PLOTS

        save(PLOTS[args.plot_kind](problem, result), args.plot)
    elif args.plot:
        common.tell(f"{args.plot} was not written: there is no policy to draw.")
    print(result.to_json() if args.json else result)
    return exits.FOR_STATUS[result.status]


def compare(args: Namespace) -> int:
    from pyomo_models.analyses.compare import compare

    comparison = compare(_problem(args), **common.solving_options(args))
    if args.json:
        common.print_json(comparison.to_dict())
    else:
        print(comparison)
    if comparison.disagreements:
        return exits.DISAGREED_OR_ROWS_FAILED
    return max(exits.FOR_STATUS[result.status] for result in comparison.results.values())


def report(args: Namespace) -> int:
    from pyomo_models.analyses.sensitivity import run_sensitivity
    from pyomo_models.analyses.study import Study
    from pyomo_models.output.html_report import report_html

    common.check_output(args, args.out, (".html", ".htm"))
    own_models = common.model_files(args)
    problem = Problem(common.instance_from(args), args.form, args.extend)
    options, sensitivity = common.solving_options(args), None
    result = problem.solve(**options)
    if result.solved:
        options |= {
            "certify": False,
            "form": args.form,
            "jobs": args.jobs,
            "model_files": own_models,
        }
        sensitivity = run_sensitivity(
            Study.of(problem.instance, extend=problem.extensions, **options)
        )
    files = [each for each in (*own_models, *problem.extensions) if isinstance(each, UserFile)]
    write_text(args.out, report_html(problem, result, sensitivity, _flags(args), files))
    common.tell(f"Wrote {args.out}.")
    if not result.solved:
        print(result)
    return exits.FOR_STATUS[result.status]


def _flags(args: Namespace) -> str:
    words = ["--form", args.form, "--decision", args.decision, "--solver", args.solver or "ipopt"]
    words += [word for name, value in args.fix for word in ("--fix", f"{name}={value}")]
    words += [word for path in args.extend for word in ("--extend", path)]
    words += [word for path in args.model_file for word in ("--model-file", path)]
    words += ["--no-certify"] * (args.certify is False)
    words += ["--time-limit", f"{args.time_limit:g}"] if args.time_limit else []
    return shlex.join(words)
