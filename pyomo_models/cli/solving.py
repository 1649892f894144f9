"""`solve`, `compare`, `report` and `export`."""

from argparse import Namespace
from pathlib import Path

from pyomo_models.base.errors import InputError
from pyomo_models.cli import common, exits
from pyomo_models.cli.arguments import EXPORT_FORMATS, PLOT_FORMATS, TABLE_OPTIONS
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.output.files import write_text
from pyomo_models.output.text import answer_lines, proof_lines
from pyomo_models.output.wording import number
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".zip")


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
        from pyomo_models.output.plots import save
        from pyomo_models.output.plots.policy import PLOTS

        save(PLOTS[args.plot_kind](problem, result), args.plot)
    elif args.plot:
        common.tell(f"{args.plot} was not written: there is no policy to draw.")
    if args.json:
        print(result.to_json())
    else:
        print(*answer_lines(result), sep="\n", flush=True)
        if result.for_planners and not (args.extend or args.time_limit or result.quadrature):
            _print_robustness(problem, result)
        print(*proof_lines(result), sep="\n")
    return exits.FOR_STATUS[result.status]


def _print_robustness(problem: Problem, result: Result) -> None:
    from pyomo_models.analyses.robustness import robustness
    from pyomo_models.analyses.study import Study
    from pyomo_models.output.studies import robustness_lines

    study = Study.of(problem.instance, form=result.form, decision=result.decision)
    # With further decisions, the hundreds of solves for the inputs would hold up the answer.
    if room := robustness(study, result, inputs=not (result.decisions or "P" in result.policy)):
        print(*robustness_lines(result, room), sep="\n")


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
    if Path(args.file).suffix.lower() in _TABLES:
        from pyomo_models.cli.catalogue import report_table

        return report_table(args)
    if given := [name for name in TABLE_OPTIONS if getattr(args, name)]:
        flag = "A second file" if args.further else f"--{given[0].replace('_', '-')}"
        raise InputError(f"{flag} is for a table, and this is one instance", "Remove it", args.file)
    from pyomo_models.analyses.robustness import robustness
    from pyomo_models.analyses.sensitivity import run_sensitivity
    from pyomo_models.analyses.study import Study
    from pyomo_models.output.html_report import report_html

    common.check_output(args, args.out, (".html", ".htm"))
    own_models = common.model_files(args)
    problem = Problem(common.instance_from(args), args.form, args.extend)
    options, sensitivity, room = common.solving_options(args), None, None
    result = problem.solve(**options)
    if result.solved:
        options |= {"certify": False, "form": args.form, "extend": problem.extensions}
        study = Study.of(problem.instance, jobs=args.jobs, model_files=own_models, **options)
        sensitivity, room = run_sensitivity(study), robustness(study, result)
    files = [each for each in (*own_models, *problem.extensions) if isinstance(each, UserFile)]
    flags = common.solving_flags(args)
    if args.certify is False:
        flags.append("--no-certify")
    write_text(args.out, report_html(problem, result, sensitivity, room, " ".join(flags), files))
    common.tell(f"Wrote {args.out}.")
    if not result.solved:
        print(result)
    return exits.FOR_STATUS[result.status]


def export(args: Namespace) -> int:
    from pyomo_models.output.export import export

    common.check_output(args, args.out, EXPORT_FORMATS)
    if args.decision == "independent":
        cause = "the independent decision is two problems, one after the other"
        raise InputError(cause, "Export the joint or the negotiated one", "--decision")
    problem = _problem(args)
    # Solving finds a box that holds the optimum, and so bounds and big Ms that are valid.
    result = problem.solve(**common.solving_options(args), explain=False)
    if result.objective is None:
        common.tell(f"{args.out} was not written: there is no optimum to take bounds from.")
        print(result)
        return exits.FOR_STATUS[result.status]
    files = ", ".join(map(str, export(problem, args.out)))
    common.tell(f"Wrote {files}. Our objective is {number(result.objective, 4)} ({result.status}).")
    return 0
