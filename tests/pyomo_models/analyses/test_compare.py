import pytest

from solvers.nlp.bonmin import Bonmin

SHAH = "instances/shah2013.dat"


def test_agreement(cli):
    ran = cli("compare", SHAH, "--json", "--set", "Q_d=4000", "--extend", "examples/carbon.py")
    assert (ran.code, ran.json["agree"]) == (0, True)
    assert [(r["solver"], r["status"]) for r in ran.json["results"]] == [
        (name, "optimal") for name in ("ipopt", "bonmin", "enumerate")
    ]


@pytest.mark.parametrize("flags", [[], ["--no-certify"]])
def test_a_solver_that_returns_a_worse_point_is_caught(cli, monkeypatch, flags):
    def two_percent_off(self, regions, clock, hint=None):
        (found,) = honest(self, regions, clock, hint)
        region = next(region for region in regions if region.case is found.case)
        return [region.candidate({**found.point, "T": found.point["T"] * 1.02})]

    honest = Bonmin.__call__
    monkeypatch.setattr(Bonmin, "__call__", two_percent_off)
    ran = cli("compare", SHAH, *flags)
    assert ran.code == 1 and "bonmin misses" in ran.out and "ipopt misses" not in ran.out


def test_a_solver_that_finds_nothing_does_not_end_as_infeasible(cli, monkeypatch):
    monkeypatch.setattr(Bonmin, "__call__", lambda *_: [])
    ran = cli("compare", SHAH, "--json")
    (bonmin,) = (each for each in ran.json["results"] if each["solver"] == "bonmin")
    assert bonmin["objective"] == pytest.approx(199124.34) and "global solver" in bonmin["notes"][0]


def test_solvers_that_share_a_mistake_are_caught_by_the_proof(cli):
    assert cli("compare", SHAH, "--extend", "examples/two_optima.py").code == 1


def test_the_tolerance_that_is_printed_is_the_one_that_was_used(cli):
    assert "agree to 1e-06" in cli("compare", SHAH, "--decision", "independent").out


def test_agreeing_that_there_is_no_optimum(cli):
    assert cli("compare", SHAH, "--set", "s=30").code == 3
