"""The benchmarks. Each is a function of a `Targets` and a scratch folder."""

import itertools
import statistics
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pyomo_models
from benchmarks import effect_pairs, placed_orders, random_instances, random_models, tables
from benchmarks.desk import desk
from benchmarks.forecasts import forecasts
from benchmarks.history import history
from benchmarks.measure import COMMAND, timed, typical
from benchmarks.plans import plans
from benchmarks.reading import reading
from benchmarks.replays import replays
from pyomo_models.models import PAPERS
from pyomo_models.web.forms import shipped_forms
from pyomo_models.web.server import create_app
from pyomo_models.web.uploads import Uploads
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
    targets.at_most("shah2013 without proof, times that", unproved.seconds / base.seconds, 1.7)
    for paper, each in zip(PAPERS, proved, strict=True):
        assert "Optimal" in each.output
        targets.at_most(f"{paper} with proof, times that", each.seconds / base.seconds, 1.7)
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


def proofs(targets, folder):
    """Proofs that a general solver found hard, each against the same solve without its proof."""
    backlog = {"model": "general", "demand": 200, "price_slope": 4, "unit_cost": 20}
    backlog |= {"order_cost": 250, "holding_cost": 1, "backorder_cost": 5, "lost_sale_cost": 25}
    backlog |= {"impatience": 0.1, "decay": 0.08, "fresh_period": 1 / 12}
    packs = {"decision": "negotiated", "order_multiple": 50}
    groups = {
        "the slowest shipped instance": [(path, {}) for path in Path("instances").glob("*.dat")],
        "a decided price with partial backlog": [(backlog, {})],
        "a negotiated price with packs": [("instances/shahpatel2011.dat", packs)],
    }

    def seconds(source, options, certify):
        _forget_compiled()
        spent, result = timed(
            lambda: pyomo_models.solve(source, certify=certify, explain=False, **options)
        )
        assert result.status == ("optimal" if certify else "best_found")
        return spent

    for name, group in groups.items():
        extra = (
            statistics.median(seconds(*x, True) - seconds(*x, False) for _ in range(3))
            for x in group
        )
        targets.at_most(f"proof of {name}, seconds", max(extra), 1)


def verdicts(targets, folder):
    """Seeded random models, each verdict held against a dense search."""
    with ProcessPoolExecutor() as pool:
        judged = list(pool.map(random_models.judge, range(2000), chunksize=25))
    refuted = {seed: why for seed, (_, why) in enumerate(judged) if why}
    targets.at_most("of 2,000 random models, verdicts refuted", len(refuted), 0)
    for ending, count in Counter(ending for ending, _ in judged).most_common():
        targets.note(f"ended {ending}", count)
    for seed, why in refuted.items():
        print(f"seed {seed}: {why}", file=sys.stderr)


def page(targets, folder):
    """The local page's answer to a changed value: solve, proof, runners-up and both curves."""
    client, form = create_app(80, Uploads()).test_client(), shipped_forms()["perishable"]

    def answer(demand):
        sent = form | {"values": form["values"] | {"demand": str(demand)}, "today": "400"}
        assert client.post("/api/item/answer", json=sent).json["offers"][0]["curve"]

    times = [timed(partial(answer, demand))[0] for demand in range(5000, 6000, 100)]
    targets.at_most(
        "a change to perishable.dat on the page, seconds", statistics.median(times), 0.5
    )


def _placed(seed):
    drawn = effect_pairs.items(seed) + effect_pairs.singles(seed, ("calendar", "packs"))
    with tempfile.TemporaryDirectory() as folder:
        return len(drawn), *placed_orders.check(drawn, Path(folder))


def orders(targets, folder):
    """Items in which every two effects meet, with the advised orders stepped through time."""
    with ProcessPoolExecutor() as pool:
        counts, faults, endings = zip(*pool.map(_placed, range(1, 7)), strict=True)
    faults = [fault for own in faults for fault in own]
    targets.at_most(f"of {sum(counts)} items, faults alone or in a joint order", len(faults), 0)
    for ending, count in sorted(sum(endings, Counter()).items()):
        targets.note(ending, count)
    for fault in faults:
        print(*fault, file=sys.stderr)


_PARTS = (startup, proofs, verdicts, misses, orders, price_breaks, sweep, page, desk)
_PARTS += (tables.batch, tables.effects, tables.scale, tables.shared, tables.suppliers, reading)
_PARTS += (history, plans, forecasts, replays)
BENCHMARKS = {each.__name__: each for each in _PARTS}
