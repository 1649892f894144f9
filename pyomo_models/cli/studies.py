"""`sweep` and `sensitivity`."""

from argparse import Namespace

from pyomo_models.analyses.sensitivity import Sensitivity, run_sensitivity
from pyomo_models.analyses.study import Study
from pyomo_models.analyses.sweep import Sweep, run_sweep
from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Table
from pyomo_models.cli import common, exits
from pyomo_models.cli.arguments import PLOT_FORMATS
from pyomo_models.output.fitting import fitted
from pyomo_models.output.studies import sensitivity_summary
from pyomo_models.output.table_formats import TABLE_FORMATS, for_terminal, write_table
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import days, number


def _study(args: Namespace) -> Study:
    common.check_output(args, args.out, TABLE_FORMATS)
    common.check_output(args, args.plot, PLOT_FORMATS)
    files = common.model_files(args)
    options = common.solving_options(args) | {"form": args.form, "extend": args.extend}
    return Study.of(common.instance_from(args), jobs=args.jobs, model_files=files, **options)


def _deliver(args: Namespace, done: Sweep | Sensitivity, table: Table, text: str) -> None:
    if args.out:
        write_table(table, args.out)
        common.tell(f"Wrote {len(table.rows):,} rows to {args.out}.")
    if args.json:
        common.print_json(table.records())
    elif text:
        print(text)
    if args.plot:
        from pyomo_models.output.plots import save
        from pyomo_models.output.plots.studies import sweep_plot, tornado_plot

        save(sweep_plot(done) if isinstance(done, Sweep) else tornado_plot(done), args.plot)


def sweep(args: Namespace) -> int:
    if args.plot and len(args.vary) > 2:
        raise InputError("a plot shows one or two varied parameters", "Vary fewer, or drop --plot")
    done = run_sweep(_study(args), args.vary)
    table, name = done.table(), next(iter(done.axes))
    lines = [] if args.out else [for_terminal(table)]
    for switch in done.switches:
        level = days(switch.at) if name in table.times else f"{switch.at:,.7g}"
        lines += wrapped([f"Switch at {name} = {level}: {switch.what}."])
    _deliver(args, done, table, "\n".join(lines))
    return 0


def sensitivity(args: Namespace) -> int:
    done = run_sensitivity(_study(args), args.changes)
    if done.base.objective is None:
        common.tell(f"The instance itself is {done.base.status}. {done.base.message}")
        return exits.FOR_STATUS[done.base.status]
    summary = sensitivity_summary(done)
    lines = [f"Change in the objective from {number(done.base.objective)} ({done.base.status}):"]
    lines += fitted([summary.columns, *summary.rows], right=range(1, len(summary.columns)))
    _deliver(args, done, done.table(), "" if args.out else "\n".join(lines))
    return 0
