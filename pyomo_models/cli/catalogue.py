"""`batch`, and `report` for a table."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo_models.analyses.study import method_from
from pyomo_models.base.table import unformatted
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue import import_report, overview
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.joint.summary import supplier_sentences
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.results import Batch
from pyomo_models.cli import common, exits
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.output.files import write_text
from pyomo_models.output.table_formats import for_terminal, readable
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import number

_MOST_FAILURES_SHOWN = 50


def _asked(args: Namespace) -> tuple[Request, Method]:
    options = common.solving_options(args) | {
        "form": args.form,
        "model_files": common.model_files(args),
    }
    own = {
        name: getattr(args, name) for name in Request.__dataclass_fields__ if hasattr(args, name)
    }
    request = Request(
        values=common.set_entries(args), columns=dict(args.column), cells=dict(args.cell), **own
    )
    return request, method_from(options, as_extensions(args.extend))


def report_table(args: Namespace) -> int:
    from pyomo_models.catalogue.report import catalogue_html

    common.check_output(args, args.out, (".html", ".htm"))
    request, method = _asked(args)
    done = run_batch(args.file, replace(request, out=None), method, common.tell)
    flags = [*common.solving_flags(args), *["--certify"] * method.certify]
    command = import_report.command(args.file, replace(request, out="plan.xlsx"), *flags)
    write_text(args.out, catalogue_html(done, command))
    common.tell(f"Wrote {args.out}. {overview.counts(done.summary)}")
    return _exit_code(done)


def batch(args: Namespace) -> int:
    request, method = _asked(args)
    try:
        # With --check, the account of the reading is the result.
        tell = print if args.check and not args.json else common.tell
        done = run_batch(args.table, request, method, tell)
    except KeyboardInterrupt:
        if args.out and Path(f"{args.out}.partial").exists():
            common.tell(
                f"The finished rows are kept in {args.out}.partial. The same command resumes."
            )
        raise
    for failure in done.failures[:_MOST_FAILURES_SHOWN]:
        common.tell(readable(failure))
    if (more := len(done.failures) - _MOST_FAILURES_SHOWN) > 0:
        common.tell(f"{more:,} more rows failed. The message column gives each cause.")
    if args.check:
        if args.json:
            common.print_json(done.summary)
        else:
            print(*_summary(done.summary), "Nothing was solved or written.")
    elif args.json:
        items = [
            {n: unformatted(x) for n, x in record.items()}
            for record in ([] if args.out else done.table.records())
        ]
        common.print_json(done.summary | ({} if args.out else {"items": items}))
    else:
        print(
            *([] if args.out else [for_terminal(done.brief_table), ""]),
            *_summary(done.summary),
            sep="\n",
        )
    if args.out and not (args.check or args.json):
        common.tell(f"Wrote {args.out}. Its T is in years, and its Q in units.")
    return _exit_code(done)


def _exit_code(done: Batch) -> int:
    if "shared" in done.summary and (code := exits.FOR_STATUS[done.summary["shared"]["status"]]):
        return code
    return 0 if done.is_complete else exits.DISAGREED_OR_ROWS_FAILED


def _summary(summary: Mapping[str, Any]) -> Iterator[str]:
    yield overview.counts(summary)
    if "saving" in summary:
        yield f"Saving over the current orders: {number(summary['saving'])} a year."
    yield from wrapped(map(readable, supplier_sentences(summary.get("suppliers", ()))))
    yield from overview.shared_lines(summary)
