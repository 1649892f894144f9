"""`batch`, and `report` for a table."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from pyomo_models.analyses.study import method_from
from pyomo_models.base.table import unformatted
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue import buyers_table, import_report, overview
from pyomo_models.catalogue.api import is_workbook, run_batch
from pyomo_models.catalogue.interface import PlanSummary
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.results import Batch
from pyomo_models.cli import common, exits
from pyomo_models.inputs.tables.workbook import BUYERS_SHEET
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.models import find_model
from pyomo_models.output.files import write_text
from pyomo_models.output.table_formats import for_terminal, readable
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import number

_MOST_FAILURES_SHOWN = 50


def _asked(args: Namespace) -> tuple[Request, Method]:
    options = common.solving_options(args)
    options.update(form=args.form, model_files=common.model_files(args))
    return Request(**request_fields(args, Request)), method_from(
        options, as_extensions(args.extend)
    )


def request_fields(args: Namespace, kind: type[Request]) -> dict[str, Any]:
    own = {each.name: getattr(args, each.name) for each in fields(kind) if each.name in args}
    own.update(values=common.set_entries(args), columns=dict(args.column), cells=dict(args.cell))
    return own | {"join": [*args.further, *args.join], "rates": dict(args.rate)}


def tell_failures(done: Batch, where: str = "The message column gives each cause.") -> None:
    failures = done.distinct_failures
    for failure, _ in failures[:_MOST_FAILURES_SHOWN]:
        common.tell(readable(failure))
    if more := sum(rows for _, rows in failures[_MOST_FAILURES_SHOWN:]):
        common.tell(f"{more:,} more rows failed. {where}")


def report_table(args: Namespace) -> int:
    from pyomo_models.catalogue.report import catalogue_html

    common.check_output(args, args.out, (".html", ".htm"))
    request, method = _asked(args)
    done = run_batch(args.file, replace(request, out=None), method, common.tell)
    flags = common.solving_flags(args)
    if method.certify:
        flags.append("--certify")
    command = import_report.command(args.file, replace(request, out="plan.xlsx"), *flags)
    write_text(args.out, catalogue_html(done, command))
    common.tell(f"Wrote {args.out}. {overview.counts(done.totals)}")
    return _exit_code(done)


def batch(args: Namespace) -> int:
    request, method = _asked(args)
    try:
        # With --check, the account of the reading is the result.
        tell = print if args.check and not args.json else common.tell
        done = run_batch(args.table, request, method, tell)
    except KeyboardInterrupt:
        if args.out and Path(journal := f"{args.out}.partial").exists():
            common.tell(f"The finished rows are kept in {journal}. The same command resumes.")
        raise
    tell_failures(done)
    if args.json and (args.check or args.out):
        common.print_json(done.summary)
    elif args.json:
        items = [{n: unformatted(x) for n, x in each.items()} for each in done.table.records()]
        common.print_json(done.summary | {"items": items})
    elif args.check:
        print(overview.counts(done.totals), "Nothing was solved or written.")
    else:
        _print_plan(done, args.out)
    return _exit_code(done)


def _print_plan(done: Batch, out: str | None) -> None:
    models = {model for model, _ in done.items.valid.values()}
    if is_workbook(out):
        print(*_summary(done, done.placed.plan.summary), sep="\n")
        if count := len(done.placed.without_an_order):
            print(f"No order in whole units was found for {overview.some(count, 'item')}.")
        exact = "Results has the exact optimum, with T in years."
        common.tell(f"Wrote {out}. It opens on {BUYERS_SHEET!r}. {exact}")
    elif out:
        print(*_exact_summary(done), sep="\n")
        common.tell(f"Wrote {out}. Its T is in years, and its Q in units.")
    elif all(find_model(model).for_planners for model in models):
        table = buyers_table.as_text(done, overview.item_lines(done))
        print(*table, "", *_summary(done, done.placed.plan.summary), sep="\n")
    else:
        print(for_terminal(done.brief_table), "", *_exact_summary(done), sep="\n")


def _exit_code(done: Batch) -> int:
    if code := exits.FOR_STATUS[done.plan.summary.status]:
        return code
    return exits.DISAGREED_OR_ROWS_FAILED if done.failures or done.items.reading.questions else 0


def _exact_summary(done: Batch) -> Iterator[str]:
    """It goes with a table of the exact optimum, whose own savings may be out of reach."""
    summary = done.plan.summary
    bare, placing = summary.without_savings(), done.placing
    has_savings = bare != summary or done.totals.saving is not None
    if has_savings and placing and placing.has_fractions(done.plan):
        yield from _summary(done, bare)
        yield "Q has fractions of a unit. For whole orders and what each saves, write an .xlsx."
    else:
        yield from _summary(done, summary)


def _summary(done: Batch, summary: PlanSummary) -> Iterator[str]:
    yield overview.counts(done.totals)
    if (saving := overview.total_saving(done)) is not None:
        amount = overview.money(number(round(saving, 2)), done.items.reading.currency)
        whole = ", with orders in whole units" if done.placed.changed else ""
        whose = overview.counted_for(len(done.placed_savings), len(done.savings), "items")
        yield from wrapped([f"Saving over the current orders: {amount} a year{whole}{whose}."])
    for line in summary.text(done.totals):
        yield from wrapped([line])
