"""Meaning comes from what a model declares, and never from how it spells a name."""

import ast
import math
import re
from dataclasses import replace
from pathlib import Path

import pandas
import pytest

import pyomo_models
from pyomo_models import InputError, ModelSpec, parts, register
from pyomo_models import parameters as p
from pyomo_models.models import BUILT_IN, find_model

approx = pytest.approx
ROOT = Path(__file__).parents[2]
ITEM = {"demand": 1200, "unit_cost": 10, "order_cost": 50, "holding_rate": 0.2}
CREDIT = {"terms": "2/10 net 30", "cost_of_capital": 0.12}


def build(m):
    v = m.given()
    cycle = m.cycle(parts.Selling(demand=v.D), unit_cost=v.c, order_cost=v.K)
    parts.price_breaks(m, v.scale)
    early = parts.Offer("sooner", v.M1, discount=v.r, made=v.r)
    pay = parts.payment(m, cycle, [parts.Offer("later", v.M), early])
    u = m.unit_price
    m.add_terms(
        "buyer",
        goods=-u * cycle.Q,
        paperwork=-v.K,
        shelves=-v.i * u * cycle.held,
        money=-u * v.w * (cycle.held - pay.lead * cycle.Q),
    )
    m.report_cost()


ROLES = {
    "D": (p.UNITS_A_YEAR, "demand"),
    "c": (p.MONEY_A_UNIT, "unit_cost"),
    "K": (p.MONEY, "order_cost"),
    "i": (p.YEARLY_RATE, "holding_rate"),
    "w": (p.YEARLY_RATE, "cost_of_capital"),
    "deal": (p.TERMS, "terms"),
    "M": (p.CREDIT_PERIOD, "credit_period"),
    "M1": (p.CREDIT_PERIOD, "discount_period"),
    "r": (p.SHARE, "cash_discount"),
    "scale": (p.PRICE_LIST, "price_breaks"),
}
NAMES = {role: name for name, (_, role) in ROLES.items()}
SYMBOLS = ModelSpec(
    "symbols", "", [p.optional(n, n, unit, role=role) for n, (unit, role) in ROLES.items()], build
)


def in_symbols(values):
    register(SYMBOLS)
    return {"model": "symbols"} | {NAMES.get(role, role): x for role, x in values.items()}


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "perishable"],
        ["solve", "price_breaks"],
        ["solve", "general", "--set", "order_cost=0"],
        ["solve", "general", "--set", "order_cost=0.000001"],
        ["sensitivity", "price_breaks", "--no-certify"],
    ],
    ids=" ".join,
)
def test_general_under_another_name_prints_the_same(cli, write, command):
    verb, instance, *flags = command
    text = (ROOT / "instances" / f"{instance}.dat").read_text(encoding="utf-8")
    renamed = write("item.dat", re.sub(r":= *general", ":= twinned", text))
    twin = write(
        "twin.py",
        "from dataclasses import replace\nfrom pyomo_models.models import find_model\n"
        "MODEL = replace(find_model('general'), name='twinned')\n",
    )
    own = cli(verb, f"instances/{instance}.dat", *flags)
    other = cli(verb, renamed, "--model-file", twin, *flags)
    assert own.out and (other.code, other.out.replace("twinned", "general")) == (own.code, own.out)


def test_a_template_has_the_examples_of_its_roles(cli):
    register(replace(find_model("general"), name="twinned"))
    register(SYMBOLS)
    assert cli("new", "twinned").out.replace("twinned", "general") == cli("new", "general").out
    assert re.search(r"^param K := 90;", cli("new", "symbols").out, re.MULTILINE)


@pytest.mark.parametrize("more", [{}, {"price_breaks": "400+ 3%"}, {"terms": "net 45"}], ids=str)
def test_a_model_with_the_same_roles_gets_the_same_advice(more):
    values = ITEM | CREDIT | more
    general, own = map(pyomo_models.solve, ({"model": "general"} | values, in_symbols(values)))
    assert own.objective == approx(general.objective, rel=1e-9)
    assert own.choices == general.choices and own.case != general.case
    advice, expected = (str(each).split("\n\n")[0] for each in (own, general))
    assert advice == expected and "In short: " in advice


def test_a_noticeable_loss_leaves_out_the_goods_whatever_their_term_is_called(cli, write):
    def last_lines(values):
        text = "".join(f'param {name} := "{x}";\n' for name, x in values.items())
        return re.search(r"Any order from .*", cli("solve", write("item.dat", text)).out)[0]

    assert last_lines(in_symbols(ITEM | CREDIT)) == last_lines({"model": "general"} | ITEM | CREDIT)


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ({"holding_rate": 20}, "i is 2000% a year. If 20% was meant, write it with the % sign."),
        ({"order_cost": 0}, "Ordering costs nothing here: give K."),
        ({"min_order": 6000}, "min_order is 5 years' demand. Check the unit of each."),
    ],
)
def test_warnings_follow_the_role_and_use_the_models_own_names(values, note):
    assert note in pyomo_models.solve(in_symbols(ITEM | values), certify=False).notes


def test_terms_that_a_model_has_no_parameter_for_are_refused():
    with pytest.raises(InputError, match="set deposit, and no parameter of this model has that"):
        pyomo_models.solve(in_symbols(ITEM | {"terms": "30% deposit, balance net 60"}))


def with_changed(name, **fields):
    changed = [replace(x, **fields) if x.name == name else x for x in SYMBOLS.parameters]
    return register(replace(SYMBOLS, parameters=changed))


@pytest.mark.parametrize("fields", [{"default": 0.02}, {"optional": False}], ids=str)
def test_terms_with_no_discount_give_none(fields):
    values = in_symbols(ITEM | CREDIT | {"terms": "net 30"})
    with_changed("r", **fields)
    holding = 10 * (0.2 + 0.12)
    cost = 12000 * (1 - 0.12 * 30 / 365) + math.sqrt(2 * 1200 * 50 * holding)
    assert pyomo_models.solve(values).objective == approx(cost)


def test_terms_are_never_read_and_then_ignored():
    values = in_symbols(ITEM | {"terms": "net 30"})
    with_changed("M", role=p.NO_ROLE)
    with pytest.raises(InputError, match="set credit_period, and no parameter"):
        pyomo_models.solve(values)


def test_a_discount_that_is_due_after_the_invoice_is_refused():
    with pytest.raises(InputError, match="M1 is longer than M"):
        pyomo_models.solve(in_symbols(ITEM) | {"M": "10 days", "M1": "30 days", "r": "2%"})


def with_order_terms(**plain):
    def carried(m):
        v = m.given()
        cycle = m.cycle(parts.Selling(demand=v.D), unit_cost=v.c, order_cost=v.K)
        freight = parts.order_terms(m, **{"freight": v.F, "free_from": v.Z} | plain)
        m.add_terms("buyer", ordering=-v.K - freight, holding=-2 * cycle.held)
        m.report_cost()

    more = [
        p.optional("F", "", p.MONEY, role="freight"),
        p.optional("Z", "", p.MONEY, role="free_freight_from"),
    ]
    return register(ModelSpec("carried", "", [*SYMBOLS.parameters[:3], *more], carried)).name


def test_freight_is_paid_if_no_order_makes_it_free():
    item = {"D": 1200, "c": 10, "K": 75, "F": 40}
    paid = math.sqrt(2 * 1200 * 115 / 2)
    assert pyomo_models.solve({"model": with_order_terms()} | item).policy["Q"] == approx(paid)
    rows = pandas.DataFrame([item, item | {"Z": 1000}, item | {"Z": 1e6}])
    assert pyomo_models.batch(rows, model="carried")["Q"].tolist() == approx([paid, 300, paid])


@pytest.mark.parametrize(
    ("plain", "role"),
    [
        ({"freight": 40}, "freight"),
        ({"min_value": 5000}, "min_order_value"),
        ({"free_from": 3500}, "free_freight_from"),
        ({"cycle_multiple": 0.15}, "cycle_multiple"),
    ],
)
def test_a_joint_order_refuses_a_term_that_each_line_would_bear(plain, role):
    rows = pandas.DataFrame({"supplier": "A", "D": [1200, 300], "c": 10, "K": 5, "F": 40})
    plan = pyomo_models.batch(rows, model=with_order_terms(**plain), by_supplier=True)
    assert plan["status"].tolist() == ["invalid"] * 2
    assert f"State it with a parameter that has the role {role}" in plan["message"][0]


@pytest.mark.parametrize(
    ("role", "charged", "message"),
    [
        ("supplier_order_cost", lambda v: v.freight, ""),
        ("supplier_order_cost", lambda v: 1.2 * v.freight, "does not charge freight once"),
        ("supplier_order_cost", lambda v: v.derived, "does not charge freight once"),
        ("", lambda v: v.freight, "has no term that holds for a whole order"),
    ],
)
def test_a_joint_order_takes_a_fee_only_if_the_model_charges_it_so(role, charged, message):
    def fees(m):
        v = m.given()
        cycle = m.cycle(parts.Selling(demand=v.D), unit_cost=v.c, order_cost=v.K)
        m.add_terms("buyer", ordering=-v.K - charged(v), holding=-2 * cycle.held)
        m.report_cost()

    parameters = [*SYMBOLS.parameters[:3], p.optional("freight", "", p.MONEY, role=role)]
    derived = [p.optional("derived", "", p.MONEY)]

    def check(values):
        values["derived"] = values.get("freight", 0)

    register(ModelSpec("fees", "", parameters, fees, check=check, derived=derived))
    rows = pandas.DataFrame({"supplier": "A", "D": [1200, 300], "c": 10, "K": 10, "freight": 60})
    plan = pyomo_models.batch(rows, model="fees", by_supplier=True)
    if message:
        assert plan["status"][0] == "invalid" and message in plan["message"][0]
    else:
        assert plan.attrs["suppliers"][0]["cost"] == approx(math.sqrt(2 * 80 * 1500 * 2))


def test_a_setup_cost_is_the_order_cost_of_a_model_with_no_vendor():
    rows = pandas.DataFrame({"Annual demand": [1200], "Unit cost": [10], "Setup cost": [75]})
    assert pyomo_models.batch(rows, model=with_order_terms())["Q"][0] == approx(300)


@pytest.mark.parametrize("field", [{"unit": "money"}, {"headers": ["fee"]}, {"usual": 3}], ids=str)
def test_a_field_of_the_wrong_kind_is_refused(field):
    with pytest.raises(InputError, match=f"F has {next(iter(field))}="):
        p.Parameter(**{"name": "F", "meaning": "", "unit": p.MONEY} | field)


def test_terms_give_way_to_a_number_that_is_swept():
    table = pyomo_models.sweep(in_symbols(ITEM | CREDIT), {"M": ["30 days", "200 days"]})
    assert [case.split(",")[0] for case in table["case"]] == ["sooner", "later"]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ([p.optional("D", "", p.UNITS_A_YEAR, role="demnad")], "Did you mean demand"),
        ([p.optional("D", "", p.MONEY, role="demand")], "is for one value in units a year"),
        ([p.optional("L", "", p.TIME, role="max_cycle")], "a limit that every model has"),
        (
            [p.optional(name, "", p.UNITS_A_YEAR, role="demand") for name in "DE"],
            "E: another parameter has the role demand",
        ),
    ],
)
def test_a_wrong_role_is_refused_where_it_is_declared(parameters, cause):
    with pytest.raises(InputError, match=cause):
        ModelSpec("wrong", "", parameters, build)


def test_a_name_is_a_role_unless_the_model_says_otherwise():
    spec = ModelSpec(
        "names",
        "",
        [
            p.optional("decay", "", p.YEARLY_RATE),
            p.optional("freight", "for each unit", p.MONEY_A_UNIT),
            p.optional("deposit", "on the bottles", p.SHARE, role=p.NO_ROLE),
            p.optional("price", "that we pay", p.MONEY_A_UNIT, role="unit_cost"),
        ],
        build,
    )
    assert spec.by_name["decay"].usual == find_model("general").by_name["decay"].usual == (0, 1)
    assert spec.supplier_terms == []
    assert [spec.roles[x] for x in ("deposit", "price", "unit_cost")] == ["", "", "price"]


def test_another_builder_does_not_inherit_the_trust_in_generals():
    from pyomo_models.bulk.method import Method

    general = find_model("general")
    register(replace(general, name="same"))
    register(replace(general, name="changed", exact=lambda m: general.exact(m)))
    assert [Method().bounds_every_answer(x) for x in ("same", "changed")] == [False, True]


@pytest.mark.parametrize("date", ["t1", "empty_at", "days"])
def test_a_renamed_decision_changes_no_sentence(date):
    def with_shortage(m):
        t = m.decide(date, "time when stock runs out", p.TIME)
        short = parts.Short(demand=1200, waits=parts.impatient(m.delta_))
        cycle = m.cycle(parts.Selling(demand=1200, until=t), short, unit_cost=10, order_cost=50)
        pay = parts.payment(m, cycle, [parts.Offer("credit", 0.2)])
        costs = {"holding": 4 * cycle.held, "waiting": cycle.waiting, "lost": m.pi * cycle.lost}
        costs |= {"ordering": 50, "interest": pay.financed}
        m.add_terms("buyer", **{name: -cost for name, cost in costs.items()})
        m.report_cost()

    parameters = [p.Parameter(name, "", p.NUMBER) for name in ("delta_", "pi")]
    register(ModelSpec("short", "", parameters, with_shortage))
    stocked = pyomo_models.solve({"model": "short", "delta_": 0.1, "pi": 1}, explain=False)
    assert stocked.policy[date] < 0.2 < stocked.policy["T"]
    assert "after it has sold out" in str(stocked)
    hopeless = pyomo_models.solve({"model": "short", "delta_": 50, "pi": 0.01}, explain=False)
    assert hopeless.never_stock


def test_no_code_outside_the_models_holds_a_models_name():
    holders = {
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / "pyomo_models").rglob("*.py")
        if path.parent.name not in ("models", "published")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and node.value in BUILT_IN
    }
    assert holders == set()
