"""`plan`."""

from argparse import Namespace
from collections.abc import Callable, Iterator

from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue import import_report, overview
from pyomo_models.catalogue.results import checked
from pyomo_models.cli import common, exits
from pyomo_models.cli.catalogue import request_fields, tell_failures
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.orders.api import check_outputs, command_for, prepare, solve_prepared
from pyomo_models.orders.plan import written
from pyomo_models.orders.request import OrderRequest
from pyomo_models.orders.solving import Approach
from pyomo_models.orders.timeline import Timeline
from pyomo_models.output.table_formats import readable


def plan(args: Namespace) -> int:
    options = request_fields(args, OrderRequest)
    del options["out"]  # here there may be several
    request = OrderRequest(**options)
    approach = Approach(as_extensions(args.extend), args.certify, args.time_limit)
    check_outputs(args.out, args.table, request, approach)
    with Workers(request.jobs, request.scheduler) as workers:
        prepared = prepare(args.table, request, workers, teller(args))
        code = tell_faults(prepared.items)
        if args.check:
            say_checked(prepared.items, prepared.problem.timeline, "plan", as_json=args.json)
            return code
        command = command_for(args.table, request, approach)
        found = solve_prepared(prepared, approach, workers, command)
    # The files first, since a reader such as `head` may close the output.
    paths = [path for each in args.out if found.cost is not None for path in found.write(each)]
    if args.json:
        common.print_json(found.to_dict())
    else:
        print(found)
    if args.out:
        common.tell(written(paths) if paths else "Wrote nothing, since there is no plan.")
    return exits.FOR_STATUS[found.status] or code


def teller(args: Namespace) -> Callable[[Items], None]:
    def tell(items: Items) -> None:
        for line in _account(items, in_full=args.check):
            # With --check, the account of the reading is the result.
            (print if args.check and not args.json else common.tell)(line)

    return tell


def tell_faults(items: Items) -> int:
    """Returns the exit code for them."""
    if items.faults:
        tell_failures(checked(items), "--json and the files give each cause.")
    return exits.DISAGREED_OR_ROWS_FAILED if items.faults or items.reading.questions else 0


def _account(items: Items, *, in_full: bool) -> Iterator[str]:
    """The answer must fit a screen, so how each column was read is left to --check."""
    if in_full:
        yield from import_report.column_lines(items)
    else:
        yield from (readable(str(join)) for join in items.reading.joins)
    yield from import_report.warning_lines(items, items.reading.warnings)
    yield from import_report.question_lines(items)


def say_checked(items: Items, timeline: Timeline, what: str, *, as_json: bool) -> None:
    done = checked(items)
    if as_json:
        span = {"today": timeline.today, "period": timeline.period, "periods": timeline.count}
        common.print_json(done.summary | span)
    else:
        span_said = f"{timeline.count} {timeline.period}{'s' * (timeline.count > 1)}"
        print(f"The {what} would cover {span_said} from {timeline.today}.")
        print(overview.counts(done.totals), "Nothing was solved or written.")
