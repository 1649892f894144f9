"""What releases a145871 and eed0ed4 printed and stored, in `released/`, still holds."""

import json
import shutil
from pathlib import Path

import pandas
import pytest

STORED = Path(__file__).with_name("released")
RESULTS = json.loads((STORED / "results.json").read_text())
RESULTS |= json.loads((STORED / "results_eed0ed4.json").read_text())
OF_THE_METHOD = ("bound", "gap", "search_box", "notes", "message")


def assert_kept(old, new, path):
    if isinstance(old, dict):
        for key, part in old.items():
            assert key in new, f"{path}.{key}"
            if key not in OF_THE_METHOD:
                assert_kept(part, new[key], f"{path}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{path}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-5, abs=1e-5) if type(old) is float else old), path


@pytest.mark.parametrize("command", RESULTS)
def test_every_key_keeps_its_value(cli, command):
    assert_kept(RESULTS[command], cli(*command.split(), "--json").json, "result")


def test_a_stored_result_table_is_a_table_of_items(cli, tmp_path):
    assert cli("batch", STORED / "plan.csv", "--out", tmp_path / "again.csv").code == 0
    again = pandas.read_csv(tmp_path / "again.csv")
    assert again.objective.tolist() == pytest.approx(again.objective_input.tolist(), rel=1e-9)


def test_a_stored_partial_run_starts_again_and_says_so(cli, tmp_path):
    shutil.copy(STORED / "plan.csv.partial", tmp_path)
    ran = cli("batch", "instances/items.csv", "--out", tmp_path / "plan.csv")
    assert ran.code == 0 and "Starting again" in ran.err
    old, new = (pandas.read_csv(folder / "plan.csv") for folder in (STORED, tmp_path))
    pandas.testing.assert_frame_equal(
        old.drop(columns="message"), new[old.columns].drop(columns="message"), rtol=1e-5
    )
