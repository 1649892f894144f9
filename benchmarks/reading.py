"""`python -m benchmarks.reading [OTHER_CHECKOUT]`: what reading costs a 20,000-row batch."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import catalogue
from benchmarks.measure import Targets

ROWS = 20_000
USUAL = {
    "id": "Item no.",
    "demand": "Annual usage (units)",
    "unit_cost": "Purchase price ($)",
    "price": "Selling price",
    "order_cost": "Cost per order",
    "holding_rate": "Carrying rate",
    "terms": "Payment terms",
}
_TIMED = """
import sys, time
from pyomo_models.catalogue import api
from pyomo_models.cli import main

def timed(*args, read=api.read_items):
    global reading
    began = time.process_time()
    items = read(*args)
    reading = time.process_time() - began
    return items

api.read_items = timed
main(["batch", sys.argv[1], "--out", sys.argv[2], "--jobs", "1"])
print(reading, time.process_time())
"""


def _seconds(checkout, table):
    """Processor time for reading, and for the whole command on one core."""
    command = [sys.executable, "-c", _TIMED, table, table.with_name("out.csv")]
    ran = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True)
    return [float(word) for word in ran.stdout.split()[-2:]]


def reading(targets, folder, other=None):
    exact = catalogue.write(folder / "exact.csv", ROWS)
    head, body = exact.read_text().split("\n", 1)
    usual = folder / "usual.csv"
    usual.write_text(",".join(USUAL.get(name, name) for name in head.split(",")) + "\n" + body)
    here = Path(__file__).parents[1]
    cases = [(here, exact), (here, usual), *([(other, exact)] if other else [])]
    runs = zip(*([_seconds(*case) for case in cases] for _ in range(3)), strict=True)
    (read, whole), (read_usual, _), *before = (
        [statistics.median(times) for times in zip(*same, strict=True)] for same in runs
    )
    targets.note("reading, as a share of the batch", read / whole)
    targets.at_most(
        "batch with usual headers, over exact names", 1 + (read_usual - read) / whole, 1.1
    )
    for old_read, old_whole in before:
        targets.note("reading, over the other checkout's", read / old_read)
        targets.at_most(
            "its batch with this reading, over its own", 1 + (read - old_read) / old_whole, 1.1
        )


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        reading(targets, Path(folder), *sys.argv[1:2])
    sys.exit(bool(targets.missed))
