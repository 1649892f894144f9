"""The .nl route, through `pounce`: a real solver that takes IPOPT's options."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

SHAH = "instances/shah2013.dat"
pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses symbolic links and a shell script")


@pytest.fixture
def pounce():
    return Path(find_spec("pounce").origin).parent / "bin" / "pounce"


@pytest.fixture
def idaes_bin(tmp_path, monkeypatch):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    for name in ("bin", "path"):
        (tmp_path / name).mkdir()
    return tmp_path / "bin"


def test_a_given_executable_solves(cli, pounce):
    result = cli("solve", SHAH, "--json", "--no-certify", "--executable", pounce).json
    assert result["objective"] == pytest.approx(199124.3437, rel=1e-9)
    assert result["policy"]["T"] == pytest.approx(0.340987, rel=1e-5)


@pytest.mark.parametrize("folder", ["bin", "path"])
def test_it_is_found_where_idaes_puts_it_or_on_the_path(cli, pounce, idaes_bin, folder):
    (idaes_bin.parent / folder / "ipopt").symlink_to(pounce)
    ran = cli("solve", SHAH, "--json", "--no-certify", "--set", "storage_cap=3200", "--executable")
    assert ran.json["policy"]["Q"] == 3200
    assert ran.json["objective"] == pytest.approx(199119.9612, rel=1e-9)
    doctor = cli("doctor")
    assert doctor.code == 0
    assert [line.split()[-1] for line in doctor.out.splitlines()[:6]] == ["ok"] * 5 + ["found"]
    assert "idaes get-extensions" in doctor.out


def test_bonmin_is_sent_the_whole_model_with_its_own_options(cli, pounce, write, tmp_path):
    # pounce has no branching, so this checks the exchange of files and not the integers.
    script = f'#!/bin/sh\necho "$bonmin_options" > {tmp_path}/options\nunset bonmin_options\n'
    stand_in = write("bonmin", f'{script}exec {pounce} "$1" -AMPL tol=1e-10\n')
    stand_in.chmod(0o755)
    flags = "--json", "--no-certify", "--solver", "bonmin", "--executable", stand_in
    result = cli("solve", "instances/perishable.dat", *flags).json
    assert result["objective"] == pytest.approx(22234.4847, rel=1e-8)
    assert "bonmin.algorithm=B-BB" in (tmp_path / "options").read_text()


def test_a_missing_or_useless_executable_fails_clearly(cli, idaes_bin, write):
    missing = cli("solve", SHAH, "--json", "--executable")
    assert (missing.code, missing.json["status"]) == (4, "failed")
    assert "idaes get-extensions" in missing.json["message"]
    mute = write("mute", "#!/bin/sh\n")
    mute.chmod(0o755)
    useless = cli("solve", SHAH, "--json", "--executable", mute)
    assert useless.code == 4
    assert ".nl protocol" in useless.json["message"]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo 'error while loading shared libraries: libx.so' >&2; exit 127", "libx.so"),
        ("kill -SEGV $$", "SIGSEGV"),
        ('echo "$LD_LIBRARY_PATH"; exit 1', None),
    ],
)
def test_the_loaders_message_or_the_signal_is_shown(cli, idaes_bin, write, script, words):
    broken = write("broken", f"#!/bin/sh\n{script}\n")
    broken.chmod(0o755)
    ran = cli("solve", SHAH, "--json", "--executable", broken)
    assert ran.code == 4 and (words or str(idaes_bin)) in ran.json["message"]
