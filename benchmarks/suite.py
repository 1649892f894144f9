"""The benchmarks. Each is a function of a `Targets` and a scratch folder."""

import csv
import itertools
import json
import statistics
import sys
from collections import Counter

import pyomo_models
from benchmarks import catalogue, random_instances, scipy_script
from benchmarks.measure import COMMAND, run, timed, typical
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.request import Request
from pyomo_models.models import PAPERS
from solvers import SOLVERS
from solvers.algebra import tape
from solvers.problem import cases

SHAH = "instances/shah2013.dat"


def startup(targets, folder):
    """The whole command, against importing Pyomo and CasADi."""
    imports = [sys.executable, "-c", "import pyomo.environ, casadi"]
    solves = [[*COMMAND, "solve", f"instances/{paper}.dat"] for paper in PAPERS]
    base, unproved, *proved = typical([imports, [*solves[0], "--no-certify"], *solves])
    targets.note("`import pyomo.environ, casadi`, seconds", base.seconds)
    targets.at_most("shah2013 without proof, times that", unproved.seconds / base.seconds, 3)
    for paper, each in zip(PAPERS, proved, strict=True):
        assert "Optimal" in each.output
        limit = 6 if paper == "shahpatel2011" else 3
        targets.at_most(f"{paper} with proof, times that", each.seconds / base.seconds, limit)
    targets.at_most("peak memory of any of them, MB", max(each.megabytes for each in proved), 300)


def misses(targets, folder):
    """How often each solver misses the proved optimum by more than 1e-7."""
    missed, proved, other = Counter(), 0, Counter()
    for seed, model in ((s, m) for s in itertools.count(1000) for m in random_instances.MODELS):
        problem = pyomo_models.load(random_instances.draw(model, seed))
        answers = {"default path": problem.solve(explain=False)}
        answers |= {name: problem.solve(name, certify=False, explain=False) for name in SOLVERS}
        default = answers["default path"]
        if default.status != "optimal":
            other[default.status] += 1
            missed["default path"] += any(a.solved for a in answers.values())
            continue
        pick = max if default.sense == "maximize" else min
        best = pick(answer.objective for answer in answers.values() if answer.solved)
        for name, answer in answers.items():
            missed[name] += not answer.solved or abs(answer.objective / best - 1) > 1e-7
        if (proved := proved + 1) == 300:
            break
    targets.at_most(
        "of 300 random instances, missed by the default path", missed["default path"], 0
    )
    for name in SOLVERS:
        targets.note(f"missed by {name} without the proof", missed[name])
    for status, count in other.items():
        targets.note(f"further instances drawn that were {status}", count)


def _forget_compiled():
    cases._case.cache_clear()
    tape.tape.cache_clear()


def price_breaks(targets, folder):
    """Time against the number of price breaks, with both payment offers and a threshold."""

    def seconds(count, solver):
        breaks = [(300 * i, 8.5 - 0.001 * i) for i in range(1, count + 1)]
        values = {"price_breaks": breaks, "credit_min_order": 450, "max_cycle": None}

        def solve():
            _forget_compiled()
            pyomo_models.solve("instances/perishable.dat", solver, **values)

        return statistics.median(timed(solve)[0] for _ in range(3))

    for solver in SOLVERS:
        ten, twenty, forty = (seconds(count, solver) for count in (10, 20, 40))
        targets.note(f"20 price breaks with proof, {solver}, seconds", twenty)
        targets.at_most(f"40 breaks against 10, {solver}", forty / ten, 6)


def _rebuilding_with_bonmin(instances):
    """Seconds for each. Nothing compiled for one instance is kept for the next."""

    def solve(values):
        _forget_compiled()
        return pyomo_models.load(values).solve("bonmin", certify=False, explain=False)

    solve(instances[0])
    return timed(lambda: [solve(values) for values in instances])[0] / len(instances)


def sweep(targets, folder):
    """A 1,000-point sweep on one core, switches located."""
    given = {"model": "shah2013", **pyomo_models.load(SHAH).instance.given}
    each = _rebuilding_with_bonmin([given | {"Q_d": 1000 + 500 * i} for i in range(30)])
    command = [*COMMAND, "sweep", SHAH, "--vary", "Q_d=1000:16000:1000", "--jobs", "1"]
    (whole,) = typical([[*command, "--out", str(folder / "sweep.csv")]], 3)
    targets.note("rebuilding and calling Bonmin, ms a point", 1e3 * each)
    targets.at_least("whole `sweep` command, times faster a point", 1000 * each / whole.seconds, 10)


def batch(targets, folder):
    """Catalogues: speed a row on one core, accuracy, start-up and scale."""
    count, out = 20_000, folder / "out.csv"
    table, sample = catalogue.write(folder / "rows.csv", count), list(catalogue.items(200))
    script, by_hand = timed(lambda: [*map(scipy_script.best_profit, scipy_script.read(table))])
    ours, _ = timed(lambda: run_batch(table, Request(out=out, jobs=1), Method(), lambda _: None))
    with out.open(newline="") as stream:
        found = [float(row["objective"]) for row in csv.DictReader(stream)]
    singles = [pyomo_models.solve(catalogue.values_of(i), explain=False) for i in sample]
    assert all(single.status == "optimal" for single in singles)
    bonmin = _rebuilding_with_bonmin([catalogue.values_of(item) for item in sample[:40]])
    targets.note("20,000 rows on one core, file to file, microseconds a row", 1e6 * ours / count)
    targets.at_least("times faster than rebuilding and calling Bonmin", bonmin * count / ours, 30)
    targets.at_least("times faster than the SciPy script", script / ours, 1)
    errors = [abs(x / single.objective - 1) for x, single in zip(found, singles, strict=False)]
    targets.at_most("largest difference from 200 proved single solves", max(errors), 1e-7)
    errors = [abs(x / y - 1) for x, y in zip(found, by_hand, strict=True)]
    targets.note("largest difference from the script, all rows", max(errors))

    def command(rows):
        path = catalogue.write(folder / f"{rows}.csv", rows)
        return [*COMMAND, "batch", str(path), "--out", str(out)]

    solve = [*COMMAND, "solve", SHAH, "--no-certify"]
    one, small, medium, large = typical([solve, *map(command, (2000, 10_000, 100_000))], 3)
    targets.at_most("2,000 rows, in runs of `solve --no-certify`", small.seconds / one.seconds, 20)
    targets.note("100,000 rows, seconds", large.seconds)
    targets.at_most("100,000 rows against 10,000", large.seconds / medium.seconds, 11)
    targets.at_most("100,000 rows, MB over all processes", large.megabytes, 1024)


def shared(targets, folder):
    """1,000 items with 60% of the storage, and then of the budget too, that they would like."""
    table, out = catalogue.write(folder / "shared.csv", 1000), folder / "out.csv"

    def plan(storage, budget=None):
        limits = ["--shared-storage", str(storage)] + ["--shared-budget", str(budget)] * bool(
            budget
        )
        done = run([*COMMAND, "batch", str(table), "--out", str(out), "--json", *limits])
        return done.seconds, json.loads(done.output)["shared"]

    wanted = {name: each["used"] for name, each in plan(1e12, 1e12)[1]["resources"].items()}
    for name, limits in (("storage", ["storage"]), ("storage and budget", ["storage", "budget"])):
        seconds, found = plan(*(0.6 * wanted[limit] for limit in limits))
        targets.at_most(f"1,000 items sharing {name}, gap in %", 100 * found["gap"], 0.01)
        targets.note("its seconds", seconds)


BENCHMARKS = {each.__name__: each for each in (startup, misses, price_breaks, sweep, batch, shared)}
