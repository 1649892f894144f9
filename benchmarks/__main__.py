"""`python -m benchmarks [NAME]...` prints a Markdown table, and exits 1 if a target is missed."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import Targets
from benchmarks.suite import BENCHMARKS

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"unknown: {', '.join(unknown)}. The benchmarks are {', '.join(BENCHMARKS)}.")
targets = Targets()
print("| figure | measured | target |\n| --- | ---: | --- |")
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"| **{name}** | | |")
        BENCHMARKS[name](targets, Path(folder))
sys.exit(bool(targets.missed))
