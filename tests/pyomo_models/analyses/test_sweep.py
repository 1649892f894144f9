import csv

import pyomo.environ as pyo
import pytest

import pyomo_models
from pyomo_models import InputError
from pyomo_models.models.spec import ModelSpec

approx = pytest.approx
SHAH, PATEL = "instances/shah2013.dat", "instances/shahpatel2011.dat"


def assert_equals_fresh_solves(source, vary, **options):
    table = pyomo_models.sweep(source, vary, certify=False, **options)
    for row in table.to_dict("records"):
        point = {name: row[name] for name in vary}
        fresh = pyomo_models.solve(source, certify=False, explain=False, **point, **options)
        assert row["status"] == fresh.status
        if fresh.solved:
            assert (row["case"], row["objective"]) == (
                fresh.case,
                approx(fresh.objective, rel=1e-9),
            )
            assert {name: row[name] for name in fresh.policy} == approx(fresh.policy, rel=1e-5)
            assert {name: row[name] for name in fresh.parties} == approx(fresh.parties, rel=1e-5)
    return table


def test_the_corrected_table_1_of_shah2013(cli, tmp_path):
    ran = cli("sweep", SHAH, "--vary", "Q_d=1000:6000:6", "--out", tmp_path / "t.csv")
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [float(row["objective"]) for row in rows] == approx(
        [199124.3437] * 3 + [199112.4675] * 3, rel=1e-9
    )
    assert [row["switch"] for row in rows] == ["", "", "", "n 2 to 1", "", ""]
    at = float(rows[3]["switch_at"])
    assert [pyomo_models.solve(SHAH, Q_d=at + x).policy["n"] for x in (-0.01, 0.01)] == [2, 1]
    assert "Switch at Q_d = 3,961" in ran.out


def test_table_2_of_shah2013():
    table = pyomo_models.sweep(SHAH, {"M": "20days:60days:5"})
    assert (table["T"] * 365).round(2).tolist() == [126.36, 124.46, 121.63, 117.81, 112.89]
    assert table["objective"].tolist() == approx([198932, 199125, 199327, 199541, 199767], abs=1)
    assert set(table["status"]) == {"optimal"}


def test_tables_2_and_3_of_shahpatel2011_as_the_exact_form_has_them():
    table = assert_equals_fresh_solves(PATEL, {"delta": "0,0.1,1,10,100"}, decision="negotiated")
    assert (table["objective"][2], table["C_bd"][2]) == approx((22675.2641, 3.783872), rel=1e-6)
    assert table["gain_percent"][2] == approx(100 * (22675.2641 / 20152.3682 - 1), rel=1e-5)
    assert table["gross_margin_ratio"].is_monotonic_decreasing
    assert_equals_fresh_solves(
        PATEL, {"A_v": "720,1680", "I_c": "0.096,0.168"}, decision="negotiated"
    )


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("shah2013", {"beta": "0,1e-9,0.1,0.12", "M": "0,150days", "Q_d": "0,3000"}),
        ("shahpatel2011", {"N": "0,0.1,0.2", "storage_cap": "1000,9000"}),
        ("tripathi2014", {"Q_d": "0,50,200", "alpha": "-0.5,0,0.5", "r": "0,0.05"}),
        (
            "perishable",
            {"decay": "0,0.6", "terms": "COD;net 45;2% 10, n/30", "order_multiple": [48, 7]},
        ),
        ("price_breaks", {"credit_min_order": "0,3500,20000", "storage_cap": "1400,2999,5000"}),
        ("vendor_pricing", {"demand_growth": "-0.1,0,0.1"}),
    ],
)
def test_every_point_equals_a_fresh_solve_across_changes_of_structure(name, vary):
    assert len(assert_equals_fresh_solves(f"instances/{name}.dat", vary)) > 2


def test_an_extension_that_reads_a_parameters_number_is_built_again():
    def cap(m):
        m.cap = pyo.Constraint(expr=m.Q <= 0.25 * pyo.value(m.alpha))

    table = assert_equals_fresh_solves(SHAH, {"alpha": [4000, 8000]}, extend=cap, Q_d=0, A_b=900)
    assert table["Q"].tolist() == [1000, 2000]


@pytest.mark.parametrize("solver", [None, "ipopt"])
def test_a_model_is_built_once_for_each_structure(monkeypatch, solver):
    built, build = [], ModelSpec.build
    monkeypatch.setattr(
        ModelSpec, "build", lambda *args, **more: built.append(1) or build(*args, **more)
    )
    pyomo_models.sweep(SHAH, {"Q_d": "0:3000:30"}, jobs=1, solver=solver)
    assert len(built) == 3  # one to check the options, one with a threshold, one without


def test_hand_edits_are_not_silently_dropped():
    problem = pyomo_models.load(SHAH)
    assert len(pyomo_models.sweep(problem, {"Q_d": [1, 2]})) == 2
    problem.model.cap = pyo.Constraint(expr=problem.model.Q <= 100)
    with pytest.raises(InputError, match="extend="):
        pyomo_models.sweep(problem, {"Q_d": [1, 2]})


def test_points_without_an_answer_are_marked_and_the_sweep_goes_on(cli):
    ran = cli("sweep", SHAH, "--json", "--vary", "s=-1,30,25,19", "--set", "price_min=20")
    assert ran.code == 0
    assert [row["status"] for row in ran.json] == ["invalid", "unbounded", "optimal", "infeasible"]
    assert "out of range" in ran.json[0]["message"]


@pytest.mark.parametrize(
    "vary", ["Qd=1,2", "Q_d=1:2", "Q_d=1:2:0", "Q_d=1,000", "M=20,30", "Q_d=1:2:9999999", "Q_d=x"]
)
def test_a_bad_range_is_refused(cli, vary):
    ran = cli("sweep", SHAH, "--vary", vary)
    assert (ran.code, ran.out) == (2, "") and f"--vary {vary}" in ran.err


@pytest.mark.parametrize("certify", [True, False])
def test_a_rate_that_may_have_lost_its_percent_sign_is_flagged_once(certify):
    table = pyomo_models.sweep(
        "instances/general.dat", {"holding_rate": "15,0.15"}, certify=certify
    )
    assert [message.count("1500% a year") for message in table["message"]] == [1, 0]


def test_sensitivity_is_ranked_and_matches_fresh_solves():
    table = pyomo_models.sensitivity(SHAH)
    assert table["parameter"].unique().tolist()[:3] == ["s", "alpha", "C_p"]
    assert len(table) == 15 * 4
    rows = table.set_index(["parameter", "change_percent"])
    fresh = pyomo_models.solve(SHAH, A_v=360).objective - 199124.3437
    assert rows.loc[("A_v", -10), "effect"] == approx(fresh, abs=1e-3)
    assert rows.loc[("s", 20), "status"] == "unbounded"


def test_price_breaks_move_with_the_unit_cost():
    rows = pyomo_models.sensitivity("instances/price_breaks.dat", [20]).set_index("parameter")
    assert rows.loc["unit_cost", "effect_percent"].tolist() == approx([-20, 20], abs=0.2)


def test_sensitivity_varies_what_the_terms_set(cli):
    rows = cli("sensitivity", "instances/perishable.dat", "--json", "--changes", "50").json
    discount = [row for row in rows if row["parameter"] == "cash_discount"]
    assert [row["value"] for row in discount] == approx([0.01, 0.03])
    assert discount[1]["objective"] == approx(
        pyomo_models.solve("instances/perishable.dat", terms="3/10 net 30").objective
    )
