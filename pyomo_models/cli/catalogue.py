"""`batch`."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pyomo_models.analyses.study import method_from
from pyomo_models.base.table import unformatted
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.joint.summary import supplier_lines
from pyomo_models.catalogue.request import Request
from pyomo_models.cli import common, exits
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.output.table_formats import for_terminal, readable
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import number

_MOST_FAILURES_SHOWN = 50


def batch(args: Namespace) -> int:
    options = common.solving_options(args) | {
        "form": args.form,
        "model_files": common.model_files(args),
    }
    method = method_from(options, as_extensions(args.extend))
    own = {
        name: getattr(args, name) for name in Request.__dataclass_fields__ if hasattr(args, name)
    }
    request = Request(
        values=common.set_entries(args), columns=dict(args.column), cells=dict(args.cell), **own
    )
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
            *([] if args.out else [for_terminal(done.table), ""]), *_summary(done.summary), sep="\n"
        )
    if args.out and not (args.check or args.json):
        common.tell(f"Wrote {args.out}. Its T is in years, and its Q in units.")
    if "shared" in done.summary and (code := exits.FOR_STATUS[done.summary["shared"]["status"]]):
        return code
    return 0 if done.is_complete else exits.DISAGREED_OR_ROWS_FAILED


def _summary(summary: Mapping[str, Any]) -> Iterator[str]:
    counts = ", ".join(f"{count:,} {status}" for status, count in summary["statuses"].items())
    yield f"{summary['rows']:,} rows: {counts}."
    if "saving" in summary:
        yield f"Saving over the current orders: {number(summary['saving'])} a year."
    yield from wrapped(map(readable, supplier_lines(summary.get("suppliers", ()))))
    shared = summary.get("shared")
    if shared and shared["objective"] is None:
        yield f"Shared limits: {shared['status']}. No plan was found that fits them."
    elif shared:
        kind = "profit" if shared["sense"] == "maximize" else "cost"
        yield (
            f"Shared plan ({shared['status']}): {kind} {number(shared['objective'])} a year, "
            f"bound {number(shared['bound'])}, gap {100 * shared['gap']:.6f}%."
        )
        for name, each in shared["resources"].items():
            yield (
                f"Shared {name}: {number(each['used'])} of {number(each['capacity'])} used. "
                f"One more unit is worth {number(each['worth'], 2, 4)} a year."
            )
        if shared["status"] != "optimal":
            yield "The bound holds if each item's own optimum was found; --certify proves those."
        if summary["statuses"].keys() - {"optimal", "best_found", "skipped"}:
            yield "Rows that failed are not in the plan, and it leaves no room for them."
