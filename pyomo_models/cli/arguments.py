"""The commands and their flags. Nothing heavy is imported here."""

import argparse
import math
from typing import Any

from pyomo_models.base.version import __version__

PLOT_FORMATS = (".png", ".svg", ".pdf")
EXPORT_FORMATS = (".nl", ".gms")
TABLE_OPTIONS = (
    *("model", "defaults", "column", "cell", "price_list", "decimal", "encoding", "sheet"),
    *("shared_storage", "shared_budget", "by_supplier", "suppliers", "scheduler"),
    *("further", "join", "history", "forecast", "open_orders", "rate", "dates", "today"),
)
_DEBUG_HELP = "show a traceback on an error"
_SHARED: dict[str, dict[str, Any]] = {
    "file": {"metavar": "FILE", "help": "an instance (.dat)"},
    "--json": {"action": "store_true", "help": "print JSON"},
    "--plot": {"metavar": "FILE", "help": "draw it: .png, .svg or .pdf"},
    "--out": {"metavar": "FILE", "help": "write the table: .csv, .tsv, .xlsx, .json, .md or .tex"},
    "--jobs": {"type": int, "metavar": "N", "help": "processes; default: one a core"},
}
_EXITS = (
    "Exit codes: 0 solved; 1 compare found a disagreement, or a table had failed rows; "
    "2 bad input; 3 infeasible or unbounded; 4 the solver failed; 130 interrupted."
)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip().strip("\"'")


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")


def _percentages(text: str) -> list[float]:
    try:
        return [float(part.strip().rstrip("%")) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 10,20") from None


def _model_file(text: str) -> str:
    if not text.lower().endswith(EXPORT_FORMATS):
        raise argparse.ArgumentTypeError(f"{text!r} does not end in .nl or .gms")
    return text


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _repeated(parser: Any, flag: str, metavar: str, words: str, **more: Any) -> None:
    parser.add_argument(flag, action="append", default=[], metavar=metavar, help=words, **more)


def _solving(parser: Any, certify: str) -> None:
    group = parser.add_argument_group("model and solver")
    _repeated(group, "--set", "NAME=VALUE", "give a parameter this value", type=_pair)
    _repeated(group, "--fix", "NAME=VALUE", "hold a decision, as in T=60days or Q=500", type=_pair)
    _repeated(group, "--extend", "FILE.py", "run this file's extend(m) on the model")
    add = group.add_argument
    add("--solver", choices=("ipopt", "bonmin", "enumerate"), help="default: ipopt")
    add("--form", choices=("exact", "published"), default="exact")
    add("--decision", choices=("joint", "independent", "negotiated"), default="joint")
    add("--certify", action=argparse.BooleanOptionalAction, help=f"prove the optimum ({certify})")
    add("--time-limit", type=_seconds, metavar="SECONDS", help="for each solve and its proof")
    words = "run the solver as a program: this one, or the one from IDAES or on PATH"
    add("--executable", nargs="?", const=True, default=False, metavar="PATH", help=words)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pyomo-models", description="Lot sizing under trade credit.", epilog=_EXITS
    )
    parser.add_argument("--version", action="version", version=f"pyomo-models {__version__}")
    parser.add_argument("--debug", action="store_true", help=_DEBUG_HELP)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, words: str, *flags: str) -> Any:
        sub = commands.add_parser(name, help=words, description=words, allow_abbrev=False)
        sub.set_defaults(run=f"{module}:{name}")
        add = sub.add_argument
        add("--debug", action="store_true", default=argparse.SUPPRESS, help=_DEBUG_HELP)
        if name not in ("plan", "replay"):  # which have one model
            _repeated(sub, "--model-file", "FILE.py", "a model of your own: this file's MODEL")
        for flag in flags:
            add(flag, **_SHARED[flag])
        return sub

    sub = command("solve", "solving", "Find the best policy.", "file", "--json", "--plot")
    sub.add_argument("--plot-kind", choices=("objective", "stock", "gains"), default="objective")
    _solving(sub, "default: yes")

    sub = command("compare", "solving", "Run all three solvers.", "file", "--json")
    _solving(sub, "default: yes")

    sub = command("report", "solving", "Write a one-page report.", "--jobs")
    sub.add_argument("file", metavar="FILE", help="an instance (.dat), or a table")
    page = "report.html"
    sub.add_argument("--out", metavar="FILE.html", default=page, help=f"default: {page}")
    _table(sub.add_argument_group("for a table"))
    _solving(sub, "default: yes for an instance, no for a table")

    sub = command("export", "solving", "Write the model for another solver.", "file")
    words = "a .nl or .gms file"
    sub.add_argument("--out", metavar="FILE", required=True, type=_model_file, help=words)
    _solving(sub, "not used")

    studied, few = ("file", "--json", "--plot", "--out", "--jobs"), "default: for up to 25 points"
    sub = command("sweep", "studies", "Solve on a grid of parameter values.", *studied)
    words = "start:stop:count or a list, as in Q_d=1000:6000:6 or M=20days,30days"
    _repeated(sub, "--vary", "NAME=VALUES", words, type=_pair, required=True)
    _solving(sub, few)

    sub = command("sensitivity", "studies", "Rank the parameters by their effect.", *studied)
    words = "percentages, each tried up and down"
    sub.add_argument("--changes", type=_percentages, default=[10, 20], metavar="10,20", help=words)
    _solving(sub, few)

    tabulated = ("--json", "--out", "--jobs")
    sub = command("batch", "catalogue", "Solve a table with one item a row.", *tabulated)
    sub.add_argument("table", metavar="TABLE", help="a text table or a workbook, with the items")
    sub.add_argument("--check", action="store_true", help="only say how the table is read")
    _table(sub)
    words = "do not resume an interrupted run; by default the same command resumes it"
    sub.add_argument("--restart", action="store_true", help=words)
    _solving(sub, "default: no")

    words = "Say what to order today from each supplier, and what to pay when."
    _dated(command("plan", "orders", words, "--json", "--jobs"))
    words = "Walk through past sales with the plan, beside reorder rules."
    _replayed(command("replay", "replaying", words, "--json", "--plot", "--jobs"))

    sub = command("reproduce", "papers", "Check the papers' printed tables.", *tabulated)
    sub.add_argument("paper", nargs="?", metavar="PAPER", help="default: all five")
    words = "prove each exact optimum (default: no)"
    sub.add_argument("--certify", action=argparse.BooleanOptionalAction, help=words)
    sub.add_argument("--full", action="store_true", help="every row, not only the summary")

    sub = command("models", "reference", "List the models, or one model's parameters.")
    sub.add_argument("name", nargs="?", metavar="NAME")
    sub = command("new", "reference", "Print a commented instance file to edit.")
    sub.add_argument("name", metavar="MODEL")
    command("doctor", "doctor", "Check which solvers work on this machine.")

    sub = command("serve", "serving", "Open the planner's page, on this machine only.")
    sub.add_argument("--port", type=_port, metavar="N", help="the port to listen on")
    sub.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def _dated(parser: Any) -> None:
    add = parser.add_argument
    add("table", metavar="ITEMS", help="a text table or a workbook, with the items")
    _repeated(parser, "--out", "FILE", "write the plan: .xlsx, .html, .csv or .json")
    add("--check", action="store_true", help="only say how the tables are read")
    group = parser.add_argument_group("the plan")
    add = group.add_argument
    add("--period", choices=("day", "week", "month"), help="default: week")
    words = "how many; default: 26 weeks, or more where a lead time or a minimum needs it"
    add("--periods", type=int, metavar="N", help=words)
    add("--final", action="store_true", help="stock that is left at the end is worth nothing")
    add("--cash-limit", metavar="AMOUNT", help="the most to pay in a calendar month")
    _repeated(group, "--set", "NAME=VALUE", "a value for blank cells", type=_pair)
    _repeated(group, "--extend", "FILE.py", "run this file's extend(m) on the model")
    add("--certify", action="store_true", help="go on until the plan is proved the best")
    add("--time-limit", type=_seconds, metavar="SECONDS", help="for the search and its proof")
    _reading(parser.add_argument_group("the tables"), "the plan's first day")


def _replayed(parser: Any) -> None:
    add = parser.add_argument
    add("table", metavar="ITEMS", help="a text table or a workbook, with the items")
    _repeated(parser, "--out", "FILE", "write the replay: .html, .xlsx, .csv or .json")
    add("--check", action="store_true", help="only say how the tables are read")
    group = parser.add_argument_group("the replay")
    add = group.add_argument
    add("--start", metavar="DATE", help="default: a year before the history's end, or half-way")
    add("--period", choices=("day", "week", "month"), help="default: week, or the history's month")
    add(
        "--periods", type=int, metavar="N", help="how many each plan looks ahead; default: 26 weeks"
    )
    _repeated(group, "--set", "NAME=VALUE", "a value for blank cells", type=_pair)
    # Those of `plan` that cannot be replayed, so that the error can say why.
    for flag in ("--cash-limit", "--extend", "--time-limit"):
        add(flag, help=argparse.SUPPRESS)
    for flag in ("--final", "--certify"):
        add(flag, action="store_true", help=argparse.SUPPRESS)
    _reading(parser.add_argument_group("the tables"), "when prices hold, and the history has ended")


def _table(parser: Any) -> None:
    add = parser.add_argument
    add("--model", metavar="NAME", help="for rows that name none; default: general")
    _reading(parser, "when prices must be valid")
    add("--shared-storage", metavar="A", help="the sum of space * Q over all items is at most A")
    words = "the sum of all order values, with unit_freight, is at most B"
    add("--shared-budget", metavar="B", help=words)
    add("--by-supplier", action="store_true", help="order each supplier's items together")


def _reading(parser: Any, today: str) -> None:
    add = parser.add_argument
    add("further", nargs="*", metavar="TABLE", help="further tables, as with --join")
    add("--defaults", metavar="FILE.dat", help="values for blank cells and missing columns")
    words = 'say what a column is, as in "Sold=demand:monthly"; "MOQ=ignore" leaves it alone'
    _repeated(parser, "--column", "HEADER=NAME[:UNIT]", words, type=_pair)
    words = 'read cells with this text as another, as in "Consignment=net 90"'
    _repeated(parser, "--cell", "TEXT=VALUE", words, type=_pair)
    add("--price-list", metavar="FILE_OR_SHEET", help="price breaks by the item's id, or: none")
    further = "FILE_OR_SHEET"
    _repeated(parser, "--join", further, "a further table, whose role is to be found, or: none")
    _repeated(parser, "--history", further, "past sales, as lines or by period, or: none")
    _repeated(parser, "--forecast", further, "sales to come, as lines or by period, or: none")
    _repeated(parser, "--open-orders", further, "orders that have not come, or: none")
    words = "what one of a currency is worth in your own, as in EUR=1.08"
    _repeated(parser, "--rate", "CURRENCY=RATE", words, type=_pair)
    add("--dates", choices=("dmy", "mdy", "ymd"), help="their order, where dates leave it open")
    add("--today", metavar="DATE", help=f"{today}; default: by the clock")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where cells leave it open")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--suppliers", metavar="FILE_OR_SHEET", help="a table with each supplier's terms, or: none")
    add("--scheduler", metavar="ADDRESS", help="send the work to this Dask scheduler")
