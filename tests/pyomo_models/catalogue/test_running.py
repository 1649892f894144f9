"""Many rows: the same answers however they are run, and none lost."""

from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest

import pyomo_models
from benchmarks import catalogue, scipy_script
from benchmarks.random_instances import MODELS, draw
from pyomo_models.bulk import run, workers
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.journal import Journal

approx = pytest.approx
EOQ = {"unit_cost": 5.0, "order_cost": 10.0, "holding_cost": 1.0}


@pytest.mark.parametrize("model", MODELS)
def test_rows_solved_at_once_equal_single_solves(model):
    instances = [draw(model, seed) for seed in range(200, 240 if model == "general" else 215)]
    table = pyomo_models.batch(pandas.DataFrame(instances))
    for values, row in zip(instances, table.to_dict("records"), strict=True):
        single = pyomo_models.solve(values, certify=False, explain=False)
        assert row["status"].replace("optimal", "best_found") == single.status
        if single.solved:
            assert (row["case"], row["objective"]) == (
                single.case,
                approx(single.objective, rel=1e-9),
            )
            assert {name: row[name] for name in single.policy} == approx(single.policy, rel=1e-5)


def test_processes_give_what_a_hand_written_script_gives(tmp_path):
    path = catalogue.write(tmp_path / "items.csv", 1600)
    expected = [scipy_script.best_objective(item) for item in scipy_script.read(path)]
    assert pyomo_models.batch(path, jobs=2)["objective"].tolist() == approx(expected, rel=1e-9)


def test_certify_proves_and_extensions_hold():
    assert set(pyomo_models.batch("instances/items.csv", certify=True)["status"]) == {"optimal"}
    capped = pyomo_models.batch("instances/items.csv", extend="examples/volume_cap.py")
    assert capped["Q"].max() == approx(3200)


def test_a_broken_extension_is_one_error_and_not_one_a_row(cli, write):
    for text, words in (("def extend(m:", "line 1"), ("x = 1", "defines no extend")):
        ran = cli("batch", "instances/items.csv", "--extend", write("bad.py", text))
        assert (ran.code, ran.out) == (2, "") and words in ran.err


def test_threads_of_one_worker_do_not_mix_their_items():
    items = {k: ("general", EOQ | {"demand": 100.0 * (k + 1)}) for k in range(48)}
    (family,) = run.families(items, list(items), exact=True)
    chunks = list(run._chunks(family, Method(), at_once=False, in_steps=False))
    with ThreadPoolExecutor(4) as pool:
        answers = {k: a for found in pool.map(run.solve_chunk, chunks) for k, a in found.items()}
    assert [answers[k].Q for k in items] == approx([(2000 * (k + 1)) ** 0.5 for k in items])


def test_an_interrupted_run_resumes_and_a_changed_one_does_not(cli, tmp_path, monkeypatch):
    path, out = catalogue.write(tmp_path / "items.csv", 300), tmp_path / "out.csv"
    command = "batch", path, "--out", out, "--jobs", 1
    cli(*command)
    whole = out.read_text()
    out.unlink()
    solved, solve_chunk = [], run.solve_chunk

    def counting(chunk):
        if sum(solved) > stop_after:
            raise KeyboardInterrupt
        solved.append(len(chunk.places))
        return solve_chunk(chunk)

    monkeypatch.setattr(run, "solve_chunk", counting)
    stop_after = 100
    ran = cli(*command)
    assert (ran.code, out.exists()) == (130, False) and "resumes" in ran.err
    journal = tmp_path / "out.csv.partial"
    kept = journal.read_text() + '\n[[299, ["best_f'  # as if killed in the middle of a write
    journal.write_text(kept)
    stop_after = 10**6
    assert "Resuming" in cli(*command).err
    assert (sum(solved), out.read_text(), journal.exists()) == (300, whole, False)
    journal.write_text(kept)
    assert "Resuming" not in cli(*command, "--set", "storage_cap=50").err
    assert pandas.read_csv(out)["Q"].max() == 50


@pytest.mark.slow
def test_a_dask_cluster_loses_and_doubles_no_row_when_a_worker_is_killed(tmp_path, monkeypatch):
    import distributed
    import psutil

    path = catalogue.write(tmp_path / "items.csv", 200)
    expected = pyomo_models.batch(path, jobs=1)
    delivered, killed, deliver = [], [], workers.Workers._on_cluster

    def killing_a_worker_midway(self, function, tasks):
        for answers in deliver(self, function, tasks):
            delivered.extend(answers)
            if len(delivered) > 20 and not killed:
                killed.append(len(delivered))
                psutil.Process(next(iter(cluster.workers.values())).pid).kill()
            yield answers

    monkeypatch.setattr(workers.Workers, "_on_cluster", killing_a_worker_midway)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        local_directory=str(tmp_path),
    ) as cluster:
        found = pyomo_models.batch(path, scheduler=cluster.scheduler_address, solver="ipopt")
    assert killed[0] < 100 and sorted(delivered) == list(range(200))
    assert found["id"].tolist() == expected["id"].tolist()
    assert found["objective"].tolist() == approx(expected["objective"].tolist(), rel=1e-9)


def test_the_journal_gives_back_every_field(tmp_path):
    short = {"backorder_cost": 3.0, "price": 5.1, "credit_period": 0.1, "lead_time": 0.05}
    flats = [EOQ | {"demand": 100.0}, EOQ | short | {"demand": 90.0}, EOQ | {"demand": 80.0}]
    items = {row: ("general", flat) for row, flat in enumerate(flats)}
    answers = run.solve_items(items, Method(advises=True), workers.Workers(1))
    Journal(tmp_path / "out.csv", "run").add(answers)
    again = Journal(tmp_path / "out.csv", "run").finished(pytest.fail)
    assert again == answers and again[1].decisions[0].name == "t1"
    assert (again[1].choices.offer, again[1].notes[0].kind) == ("credit", "makes a loss")
