from collections import Counter

import pytest

from pyomo_models.analyses.discrepancies import DISCREPANCIES
from pyomo_models.analyses.reproduce import differences, reproduce, verdict


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        ({"n": 2, "T": 0.5912, "objective": 21595.5}, "reproduced"),
        ({"n": 2, "T": 0.595, "objective": 21594}, "near"),
        ({"n": 2, "T": 0.591, "objective": 21900}, "not reproduced"),
        ({"n": 3, "T": 0.591, "objective": 21594}, "not reproduced"),
        ({}, "not reproduced"),
    ],
)
def test_the_verdict_follows_from_the_tolerances(ours, expected):
    assert verdict(differences({"n": "2", "T": "0.591", "objective": "21594"}, ours)) == expected


def test_shah2013(cli):
    rows = {
        (r["table"], r["row"]): r
        for r in cli("reproduce", "shah2013", "--json", "--certify").json["rows"]
    }
    verdicts = Counter((table, row["verdict"]) for (table, _), row in rows.items())
    assert (verdicts["Table 1", "not reproduced"], verdicts["Table 2", "reproduced"]) == (5, 5)
    wrong = rows["Table 1", "Q_d=4000"]
    assert (wrong["feasible"], wrong["exact"]["n"], wrong["exact"]["status"]) == (
        False,
        1,
        "optimal",
    )
    followed = cli(
        "solve",
        "instances/shah2013.dat",
        "--json",
        "--set",
        "Q_d=4000",
        "--fix",
        "n=2",
        "--fix",
        "T=124.46days",
    ).json
    assert wrong["cost_of_printed_policy"] == pytest.approx(
        199112.4675 - followed["objective"], abs=1e-3
    )


@pytest.mark.parametrize(
    ("paper", "expected"),
    [
        ("sanas2018", {"reproduced": 11, "not reproduced": 2}),
        ("shahpatel2011", {"reproduced": 4, "not reproduced": 44, "blank": 3}),
        ("tripathi2014", {"reproduced": 23, "near": 7, "not reproduced": 31, "inputs lost": 22}),
        ("tripathi2018", {"near": 26, "not reproduced": 28}),
    ],
)
def test_every_row_gets_a_verdict_and_every_gap_a_remark(paper, expected):
    records = reproduce([paper], jobs=1)
    assert Counter(record["verdict"] for record in records) == expected
    assert all(record["remarks"] for record in records if record["verdict"] != "reproduced")
    misses = [record for record in records if record["verdict"] in ("near", "not reproduced")]
    assert all(record["miss"] in DISCREPANCIES for record in misses)


def test_the_summary_sorts_the_misses_a_line_a_table(cli):
    head, first = cli("reproduce", "shah2013").out.splitlines()[:2]
    assert head.split()[3:7] == ["reproduced", "wrong", "figure", "infeasible"]
    assert first.split() == ["shah2013", "Table", "1", "6", "1", "1", "4"]
    kinds = {row.get("miss") for row in cli("reproduce", "sanas2018", "--json").json["rows"]}
    assert kinds == {None, "not optimal"}
