"""`reproduce`."""

import itertools
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyomo_models.analyses.discrepancies import DISCREPANCIES
from pyomo_models.analyses.reproduce import FIGURES, TOLERANCES
from pyomo_models.analyses.reproduce import reproduce as check_papers
from pyomo_models.base.errors import resolve_name
from pyomo_models.base.table import Table
from pyomo_models.cli import common
from pyomo_models.models import PAPERS, find_model
from pyomo_models.output.files import check_destination
from pyomo_models.output.fitting import aligned, fitted
from pyomo_models.output.table_formats import TABLE_FORMATS, write_table
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import number

_SOURCES = ("printed", "published", "exact")
_DIGITS = {"T": (4, 5), "Q": (1, 5), "P": (3, 1), "C_bd": (3, 1)}  # decimals, and least figures
Record = Mapping[str, Any]


def reproduce(args: Namespace) -> int:
    papers = [resolve_name(args.paper, PAPERS, "one of the papers")] if args.paper else PAPERS
    if args.out:
        check_destination(args.out, TABLE_FORMATS)
    records = check_papers(papers, certify=bool(args.certify), jobs=args.jobs)
    if args.out:
        write_table(_table(records), args.out)
    if args.json:
        common.print_json({"tolerances": TOLERANCES, "rows": records})
        return 0
    kinds = wrapped(f"{kind}: {words}." for kind, words in DISCREPANCIES.items())
    print(*_summary(records), "", *kinds, sep="\n")
    if args.out or not (args.paper or args.full):
        print("Name a paper, or add --full, to see every row.")
        return 0
    for paper, rows in itertools.groupby(records, lambda record: record["paper"]):
        print("", *_paper(paper, list(rows)), sep="\n")
    legend = [
        "published: our solve of the paper's own arithmetic. exact: the best policy of the exact "
        "form, proved where it is marked optimal (see --certify). The cost of a printed policy is "
        "what it loses against that. T is in years.",
        TOLERANCES,
    ]
    print("", *wrapped(legend), sep="\n")
    return 0


def _whole_table(record: Record) -> tuple[str, str]:
    """Table 1.a is a part of Table 1, and a paper's examples count as one table."""
    return record["paper"], re.sub(r"\.\w$", "", re.sub(r"Example \d", "Examples", record["table"]))


def _summary(records: Sequence[Record]) -> list[str]:
    """A line a table. A row that is near, or not reproduced, counts under the kind of its miss."""
    kinds = ["reproduced", *DISCREPANCIES, "unreadable"]
    grid = [["paper", "table", "rows", *kinds]]
    for (paper, table), rows in itertools.groupby(records, _whole_table):
        counts = Counter(
            "reproduced" if r["verdict"] == "reproduced" else r.get("miss", "unreadable")
            for r in rows
        )
        cells = [str(counts[kind] or "") for kind in kinds]
        grid.append([paper, table, str(counts.total()), *cells])
    return fitted(grid, right=range(2, len(grid[0])))


def _paper(paper: str, records: Sequence[Record]) -> Iterator[str]:
    yield from wrapped([f"{paper}: {find_model(paper).citation}"])
    figures = [name for name in FIGURES if any(name in record["printed"] for record in records)]
    grid = [["", *figures, ""]]
    for record in records:
        for source in (source for source in _SOURCES if record.get(source)):
            status = record[source].get("status", "").replace("best_found", "")
            cells = [_figure(name, record[source].get(name)) for name in figures]
            grid.append([f"    {source}", *cells, status])
    head, *body = aligned(grid, right=range(1, len(figures) + 1))
    lines = iter(body)
    for _, rows in itertools.groupby(records, lambda record: record["table"]):
        yield from ("", head)
        for record in rows:
            name = f"{record['table']}, {record['row']}"
            yield from wrapped([f"{name}: {record['verdict']}{_policy_in_words(record)}"])
            yield from (next(lines) for source in _SOURCES if record.get(source))
            yield from fitted([("-", remark) for remark in record["remarks"]], indent="    ")
    counts = Counter(record["verdict"] for record in records)
    yield f"{paper}: {', '.join(f'{count} {verdict}' for verdict, count in counts.items())}"


def _figure(name: str, level: float | None) -> str:
    if level is None:
        return ""
    return f"{level:.4g}" if name == "n" else number(level, *_DIGITS.get(name, (2, 1)))


def _policy_in_words(record: Record) -> str:
    if "feasible" not in record:
        return ""
    cost = record["cost_of_printed_policy"]
    costs = "" if cost is None else f" and costs {cost:,.2f}"
    return f". The printed policy is {'feasible' if record['feasible'] else 'infeasible'}{costs}."


def _table(records: Sequence[Record]) -> Table:
    plain = ["paper", "table", "row", "verdict", "feasible", "cost_of_printed_policy"]
    pairs = list(itertools.product(_SOURCES, FIGURES))
    rows = []
    for record in records:
        figures = [record.get(source, {}).get(name) for source, name in pairs]
        remarks = "; ".join(record["remarks"])
        rows.append([*map(record.get, plain), *figures, remarks, record.get("miss")])
    return Table([*plain, *(f"{source}_{name}" for source, name in pairs), "remarks", "miss"], rows)
