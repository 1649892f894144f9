"""The planners know a parameter by its role, and never by its name or its model's."""

from dataclasses import replace

import pandas
import pytest

import pyomo_models
from pyomo_models import parameters as p
from pyomo_models import parts
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue import api, overview, single
from pyomo_models.catalogue.request import Request
from pyomo_models.models import general
from pyomo_models.models.spec import well_behaved

approx = pytest.approx
ITEMS = [
    {"supplier": "A", "demand": demand, "unit_cost": cost, "order_cost": 5, "holding_rate": 0.2}
    for demand, cost in ((900, 10), (400, 4), (30, 3))
]
TERMS = {"supplier_order_cost": 30, "freight": 20, "free_freight_from": 3000}
TERMS |= {"min_order_value": 1500, "credit_min_value": 2500, "cycle_multiple": 7 / 365}
PAYING = {"price": 15, "credit_period": 60 / 365, "cost_of_capital": 0.1}
OWN = {"demand": "D", "unit_cost": "c", "order_cost": "K", "holding_rate": "h", "price": "s"}
OWN |= {"credit_period": "M", "cost_of_capital": "r", "supplier_order_cost": "F", "freight": "G"}
OWN |= {"free_freight_from": "Z", "min_order_value": "V", "credit_min_value": "W"}
OWN |= {"cycle_multiple": "step"}


def planned(rows, **options):
    return pyomo_models.batch(pandas.DataFrame(rows), jobs=1, **options)


def together(terms, **options):
    plan = planned([item | terms for item in ITEMS], by_supplier=True, **options)
    return plan, plan.attrs["suppliers"][0]


@pytest.mark.parametrize("flags", [[], ["--by-supplier"], ["--shared-budget", 2500]], ids=str)
def test_general_under_another_name_gives_the_same_text_and_files(flags, cli, write, tmp_path):
    terms = TERMS if "--by-supplier" in flags else {"credit_min_order": 150}
    table = write("t.csv", pandas.DataFrame(x | terms | PAYING for x in ITEMS).to_csv(index=False))
    source = "from dataclasses import replace\nfrom pyomo_models.models import general\n"
    file = write("other.py", f"{source}MODEL = replace(general.MODEL, name='filed')")
    pyomo_models.register(replace(general.MODEL, name="other"))

    def outputs(model, *more):
        asked = [table, "--model", model, *flags, *more, "--jobs", 1, "--out"]
        ran = cli("batch", *asked, tmp_path / "plan.csv")
        cli("report", *asked, tmp_path / "plan.html")
        files = [x.read_text().partition("<pre>")[0] for x in sorted(tmp_path.glob("plan*"))]
        return ran.code, ran.out, ran.err, files

    expected = outputs("general")
    assert expected[0] == 0
    assert outputs("other") == outputs("filed", "--model-file", file) == expected


def small_model(how_declared, sells_at=True):
    def build(m):
        v = m if how_declared == "required" else m.given()
        cycle = m.cycle(parts.Selling(until=m.T, demand=m.D), unit_cost=m.c, order_cost=m.K)
        price = m.sell_at(m.s) if sells_at else m.s
        freight = parts.order_terms(
            m, min_value=v.V, freight=v.G, free_from=v.Z, cycle_multiple=v.step
        )
        pay = parts.payment(m, cycle, [parts.Offer("credit", m.M, "M")], min_value=v.W)
        m.add_terms(
            "buyer",
            revenue=price * cycle.sold,
            goods=-m.unit_price * cycle.Q,
            orders=-m.K - v.F - freight,
            keeping=-m.unit_price * (m.h * cycle.held + m.r * (cycle.held - pay.lead * cycle.Q)),
        )

    def declared(role):
        like = general.MODEL.by_name[role]
        own = p.Parameter(OWN[role], like.meaning, like.unit, like.range, role=role)
        if role not in TERMS or how_declared == "required":
            return own
        neutral = like.neutral if how_declared == "neutral" else None
        return replace(own, optional=True, neutral=neutral)

    return pyomo_models.ModelSpec("small", "", [*map(declared, OWN)], build)


def in_own_words(terms):
    return [{OWN.get(name, name): x for name, x in (item | terms).items()} for item in ITEMS]


@pytest.mark.parametrize("how_declared", ["required", "optional", "neutral"])
@pytest.mark.parametrize("credit_from", [2500, 90_000])
def test_a_model_with_its_own_names_gets_the_same_joint_plan(how_declared, credit_from):
    terms = TERMS | PAYING | {"credit_min_value": credit_from}
    expected, order = together(terms)
    spec = small_model(how_declared, sells_at=credit_from == 2500)
    pyomo_models.register(replace(spec, exact=well_behaved(spec.exact)))
    plan = planned(in_own_words(terms), model="small", by_supplier=True)
    (found,) = plan.attrs["suppliers"]
    assert order["status"] == "optimal" and order["sense"] == "maximize"
    assert {n: approx(x, abs=1e-6) for n, x in found.pop("thresholds").items()} == order.pop(
        "thresholds"
    )
    assert found == {n: approx(x, abs=1e-6) if type(x) is float else x for n, x in order.items()}
    assert not plan.case.str.contains("freight").any()
    for column in ("objective", "T", "Q", "every"):
        assert plan[column].tolist() == approx(expected[column].tolist())


def test_a_model_of_unknown_shape_gets_the_same_plans_unproved():
    pyomo_models.register(small_model("optional"))
    terms = PAYING | {"supplier_order_cost": 30}
    rows = in_own_words(terms)
    (order,) = planned(rows, model="small", by_supplier=True).attrs["suppliers"]
    assert (order["status"], order["cost"]) == ("best_found", approx(together(terms)[1]["cost"]))
    for options in ({}, {"shared_budget": 2500}):
        expected = planned([item | terms for item in ITEMS], **options).objective.sum()
        assert planned(rows, model="small", **options).objective.sum() == approx(expected)


def test_a_conflict_is_told_in_the_models_own_names():
    pyomo_models.register(small_model("required"))
    rows = in_own_words(TERMS | PAYING | {"min_order_value": 9000, "max_cycle": 0.1})
    (order,) = planned(rows, model="small", by_supplier=True).attrs["suppliers"]
    assert order["conflict"] == ["max_cycle", "V"] and "; V. Relax one" in order["message"]


def test_a_model_with_no_suppliers_term_is_refused():
    own = [each for each in general.MODEL.parameters if not each.supplier_term]
    pyomo_models.register(replace(general.MODEL, name="bare", parameters=own))
    plan = planned(ITEMS, model="bare", by_supplier=True)
    assert set(plan.status) == {"invalid"}
    assert "bare, has no term" in plan.message[0] and "role supplier_order_cost" in plan.message[0]


def general_with(name, unit, per_cycle, **more):
    @well_behaved
    def build(m):
        general.build(m)
        m.charge(f"{name}_paid", per_cycle=per_cycle(m, getattr(m.given(), name)))

    term = p.Parameter(name, "", unit, optional=True, neutral=0.0, **more)
    parameters = (*general.MODEL.parameters, term)
    pyomo_models.register(replace(general.MODEL, name="more", parameters=parameters, exact=build))


@pytest.mark.parametrize("role", ["supplier_order_cost", "freight"])
def test_a_further_fee_is_charged_once_an_order(role):
    general_with("customs", p.MONEY, lambda _, fee: fee, role=role)
    _, order = together({role: 30, "customs": 12}, model="more")
    assert order["cost"] == approx(together({role: 42})[1]["cost"])
    assert order["cost_of_orders"] == approx(42 / order["base_cycle"])


def test_another_suppliers_term_must_agree_and_reaches_each_item():
    general_with("levy", p.SHARE, lambda m, rate: rate * m.unit_price * m.Q, supplier_term=True)
    first, *others = (item | {"freight": 30} for item in ITEMS)
    plan = planned([first | {"levy": 0.1}, *others], model="more", by_supplier=True)
    purchases = sum(item["demand"] * item["unit_cost"] for item in ITEMS)
    (order,), (_, plain) = plan.attrs["suppliers"], together({"freight": 30})
    assert (order["cost"], order["saving"]) == approx(
        (plain["cost"] + 0.1 * purchases, plain["saving"])
    )
    plan = planned([first | {"levy": 0.1}, first | {"levy": 0.2}], model="more", by_supplier=True)
    assert "levy is 0.1 in" in plan.message[0] and set(plan.status) == {"invalid"}


def test_a_sum_for_the_whole_order_with_no_role_is_refused_by_name():
    general_with("customs", p.MONEY, lambda _, fee: fee, supplier_term=True)
    _, order = together({"customs": 12}, model="more")
    assert order["status"] == "invalid" and "customs is a sum for the whole" in order["message"]
    assert together({"freight": 30}, model="more")[1]["status"] == "optimal"


def rows_that_may_run_out(decision):
    def build(m):
        empty = m.decide(decision, "time when stock runs out", p.TIME)
        phases = parts.Selling(until=empty, demand=m.demand), parts.Short(demand=m.demand)
        cycle = m.cycle(*phases, unit_cost=m.unit_cost, order_cost=m.order_cost)
        m.add_terms("buyer", costs=-m.order_cost - m.holding_cost * cycle.held - cycle.waiting)
        m.report_cost()

    names = ("demand", "unit_cost", "order_cost", "holding_cost")
    own = [general.MODEL.by_name[name] for name in names]
    pyomo_models.register(pyomo_models.ModelSpec("short", "", own, build))
    return [dict(zip(names, (100, 10, 50, 2), strict=True))]


@pytest.mark.parametrize("decision", ["saving", "every"])
def test_the_report_takes_no_decision_for_a_planners_column(decision):
    table = pandas.DataFrame(rows_that_may_run_out(decision))
    done = api.run_batch(table, Request(model="short", jobs=1), Method(), lambda _: None)
    (line,) = overview.item_lines(done)
    assert done.table.records()[0][decision] > 0 and (line.saving, line.every) == (None, None)


def test_an_item_that_may_run_out_is_judged_alone_whatever_its_decision_is_called():
    rows = rows_that_may_run_out("empty_at")
    solved, solve_items = [], single.solve_items
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            single, "solve_items", lambda x, *a, **k: solved.append(x) or solve_items(x, *a, **k)
        )
        plan = planned(rows, model="short", shared_storage=1000)
    assert [list(x) for x in solved] == [[0]] and plan.empty_at[0] == approx(plan["T"][0] / 3)
