"""`python -m benchmarks.history [LINES.csv.gz]`: reading sales lines, against `pandas.read_csv`."""

import gzip
import statistics
import sys
import tempfile
from pathlib import Path

import numpy
import pandas

from benchmarks.measure import Targets, run

LINES, ITEMS = 500_000, 4000
_TIMED = """
import sys, time
import pandas
from pyomo_models import InputError
from pyomo_models.catalogue.request import Request, read_items
from pyomo_models.inputs.instance import entries_from

path, reader = sys.argv[1:]
request = Request(values=entries_from({"order_cost": 50, "holding_rate": 0.2}, "{name}"))
began = time.perf_counter()
try:
    count = len(pandas.read_csv(path) if reader == "pandas" else read_items(path, request).valid)
except InputError:
    count = 0
print(time.perf_counter() - began, count)
"""


def made_up(path):
    """Invoice lines of a year, with a long tail of items, times of day, returns and quoted text."""
    draw = numpy.random.default_rng(1)
    item = numpy.minimum(draw.zipf(1.15, LINES), draw.integers(1, ITEMS, LINES))
    invoice = numpy.sort(draw.integers(0, LINES // 20, LINES))
    minutes = pandas.to_timedelta(invoice * (365 * 1440 // (LINES // 20)), "min")
    lines = {
        "Invoice": invoice + 500_000,
        "SKU": [f"{x:05}{'AB'[x % 2]}" for x in item],
        "Description": [f"Article {x}, in {x % 13} colours" for x in item],
        "Quantity": draw.geometric(0.15, LINES) * draw.choice([1, -1], LINES, p=[0.98, 0.02]),
        "Invoice date": pandas.Timestamp("2025-01-06") + minutes,
        "Unit cost": (item % 97 + 1) * draw.choice([0.21, 0.25], LINES).round(2),
        "Country": draw.choice(["United Kingdom", "France", "Spain"], LINES),
    }
    pandas.DataFrame(lines).to_csv(path, index=False, float_format="%.2f")
    return path


def _lengthened(path, folder, count):
    """The same lines again and again, gzipped."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as stream:
        header, *lines = stream.readlines()
    with gzip.open(longer := folder / f"lines{count}.csv.gz", "wb", compresslevel=1) as stream:
        stream.write(header)
        for start in range(0, count, len(lines)):
            stream.write(b"".join(lines[: count - start]))
    return longer


def _measured(path, repeats):
    """Median seconds and peak memory: pandas', then ours. They take turns, in fresh processes."""
    commands = [[sys.executable, "-c", _TIMED, path, reader] for reader in ("pandas", "ours")]
    runs = zip(*([run(command) for command in commands] for _ in range(repeats)), strict=True)
    return [
        (statistics.median(float(x.output.split()[0]) for x in same), same[0].megabytes, same[0])
        for same in runs
    ]


def history(targets, folder, path=None):
    path = Path(path) if path else made_up(folder / "lines.csv.gz")
    (theirs, *_), (ours, _, first) = _measured(path, 5)
    targets.at_least("items that were read", int(first.output.split()[1]), 1)
    targets.at_most("from lines to checked items, times `read_csv`", ours / theirs, 3)
    short = _measured(_lengthened(path, folder, LINES), 1)[1][1]
    (theirs, *_), (ours, memory, _) = _measured(_lengthened(path, folder, 10 * LINES), 1)
    targets.at_most("the same for five million lines", ours / theirs, 3)
    targets.note("their peak memory, MB", memory)
    targets.at_most("that over the memory for a tenth of them", memory / short, 10)
    (theirs, *_), (ours, _, refused) = _measured(_lengthened(path, folder, 11 * LINES), 1)
    targets.at_most("items read from 5.5 million lines", int(refused.output.split()[1]), 0)
    targets.at_most("time to refuse them, times `read_csv`", ours / theirs, 0.5)


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        history(targets, Path(folder), *sys.argv[1:2])
    sys.exit(bool(targets.missed))
