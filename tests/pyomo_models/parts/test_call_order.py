"""The parts give one model: in any order of calls, from numbers or parameters, and in a batch."""

import itertools
import math
import random
from types import SimpleNamespace

import pandas
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.visitor import identify_variables

import pyomo_models
from pyomo_models import InputError, ModelSpec, parts
from pyomo_models import parameters as p
from pyomo_models.parts import Offer, Producing, Selling, Short, Stock

approx = pytest.approx
QUICKLY = {"solver": "enumerate", "certify": False, "explain": False}
VENDOR = {"production_cost": 5, "setup_cost": 300, "holding_rate": 0.1, "utilisation": 0.5}
OFFERS = [Offer("credit", 60 / 365), Offer("early", 10 / 365, discount=0.02)]


def plain_cycle(m):
    return m.cycle(Selling(demand=1200), unit_cost=10, order_cost=40)


def pay(m, cycle):
    block = parts.payment(m, cycle, OFFERS, min_value=2000)
    m.add_terms("buyer", interest=-0.1 * m.unit_price * block.financed)


def terms(m, cycle):
    freight = parts.order_terms(m, min_value=3000, freight=30, free_from=6000)
    m.add_terms("buyer", freight=-freight)


def safety(m, cycle):
    units = parts.safety_stock(m, lead_time=0.05, demand_sd=100, factor=1.6, decay=0.2)
    m.add_terms("buyer", safety=-2 * units * m.T)


def costs(m, cycle):
    u = m.unit_price
    m.add_terms("buyer", sales=m.P * cycle.sold, purchases=-u * m.Q, ordering=-40)
    m.add_terms("buyer", holding=-0.2 * u * cycle.held)


CALLS = {
    "breaks": lambda m, _: parts.price_breaks(m, [(500, 9.5)]),
    "increments": lambda m, _: parts.price_breaks(m, [(300, 9.5)], incremental=True),
    "terms": terms,
    "calendar": lambda m, _: parts.order_terms(m, cycle_multiple=7 / 365),
    "pay": pay,
    "vendor": lambda m, cycle: parts.vendor(m, cycle, **VENDOR, interest_rate=0.2),
    "negotiable": lambda m, _: m.negotiable(10),
    "safety": safety,
    "rounding": lambda m, _: m.add_terms("buyer", spare=-2 * parts.rounding(m).mean_stock * m.T),
    "horizon": lambda m, _: parts.finite_horizon(m, 3, 0.04),
    "discounted": lambda m, _: parts.present_value(m, 0.08),
    "sell": lambda m, _: m.sell_at(15),
    "decide": lambda m, _: m.decide_price(),
    "rent": lambda m, cycle: m.add_terms("buyer", rent=-cycle.held_at(parts.ramp(2, 0.1))),
    "costs": costs,
    "report": lambda m, _: m.report_cost(),
}


def in_order(names):
    def build(m):
        cycle = plain_cycle(m)
        for name in names:
            CALLS[name](m, cycle)

    return build


def assert_alike(one, other):
    assert one.solved and other.objective == approx(one.objective, rel=1e-9)
    assert (other.case, other.choices, other.notes) == (one.case, one.choices, one.notes)
    assert other.policy == approx(one.policy, rel=1e-5)
    assert other.terms == approx(one.terms, rel=1e-4)
    for figure in ("safety_stock", "reorder_point", "order_up_to"):
        assert (getattr(other, figure) or 0) == approx(getattr(one, figure) or 0, rel=1e-4)


@pytest.mark.parametrize(
    ("names", "limits"),
    [
        ("breaks pay costs", {}),
        ("terms pay costs", {}),
        ("vendor pay costs", {"max_shipments": 4}),
        ("negotiable increments terms pay vendor sell costs report", {"max_shipments": 3}),
        ("breaks terms pay rent safety discounted costs report", {}),
        ("calendar safety rounding pay costs", {"order_multiple": 100, "max_cycle": 0.4}),
        ("calendar safety vendor costs", {"max_shipments": 3, "max_cycle": 0.4}),
        ("decide increments pay horizon costs", {"price_max": 15, "min_cycle": 0.3}),
    ],
)
def test_any_order_of_calls_gives_the_same_answer(declare, names, limits):
    names, shuffled = names.split(), random.Random(1)
    orders = [names, names[::-1], *(shuffled.sample(names, len(names)) for _ in names[3::2])]
    first, *others = (
        pyomo_models.solve(declare(in_order(order)) | limits, **QUICKLY) for order in orders
    )
    for other in others:
        assert_alike(first, other)


def test_every_order_of_the_invoices_parts_states_the_same_model(declare):
    def stated(order):
        compiled = pyomo_models.load(declare(in_order([*order, "costs"]))).compile()
        cases = [(each.disjuncts, set(each.rows)) for each in compiled.statement.selections]
        return compiled.terms, compiled.details, set(compiled.statement.rows), cases

    first, *others = map(stated, itertools.permutations(["breaks", "terms", "pay", "vendor"]))
    assert all(other == first for other in others)


def test_parts_may_come_before_the_cycle(declare):
    names = ["negotiable", "breaks", "terms", "rounding", "calendar", "safety", "sell"]

    def cycle_last(m):
        for name in names:
            CALLS[name](m, None)
        costs(m, plain_cycle(m))

    limits = {"order_multiple": 100, "max_cycle": 0.6}
    builds = in_order([*names, "costs"]), cycle_last
    assert_alike(*(pyomo_models.solve(declare(each) | limits, **QUICKLY) for each in builds))


def test_demand_may_use_the_price_before_it_is_decided(declare):
    def build(m, early):
        price = m.decide_price() if early else m.P
        cycle = m.cycle(Selling(demand=1200 - 40 * price), unit_cost=10, order_cost=40)
        costs(m, cycle)
        m.decide_price()

    builds = (lambda m, early=early: build(m, early) for early in (True, False))
    assert_alike(*(pyomo_models.solve(declare(each), **QUICKLY) for each in builds))


def test_a_price_stated_by_hand_takes_the_discount(declare):
    def build(m):
        in_order(["pay", "costs"])(m)
        m.unit_price.expr = m.unit_price.expr + 1

    assert pyomo_models.solve(declare(build), **QUICKLY).payment["unit_price"] == approx(0.98 * 11)


@pytest.mark.parametrize("late", ["breaks", "terms", "pay", "discounted"])
def test_an_extension_gives_the_model_that_the_builder_would(declare, late):
    names = [name for name in ("breaks", "terms", "pay", "vendor", "costs") if name != late]
    whole = pyomo_models.solve(declare(in_order([late, *names])), max_shipments=2, **QUICKLY)
    problem = pyomo_models.load(declare(in_order(names)), max_shipments=2)
    CALLS[late](problem.model, problem.model.facts.stocks[0])
    assert_alike(whole, problem.solve(**QUICKLY))


@pytest.mark.parametrize("late", ["vendor", "negotiable", "horizon", "decide", "report"])
def test_a_part_that_comes_too_late_is_refused(declare, late):
    m = pyomo_models.load(declare(in_order(["costs"]))).model
    with pytest.raises(InputError, match="already built"):
        CALLS[late](m, m.facts.stocks[0])


def test_safety_stock_joins_a_built_model_unless_a_limit_depends_on_it(declare):
    whole = pyomo_models.solve(declare(in_order(["costs", "safety"])), **QUICKLY)
    problem = pyomo_models.load(declare(in_order(["costs"])))
    CALLS["safety"](problem.model, problem.model.facts.stocks[0])
    late = problem.solve(**QUICKLY)
    assert (late.objective, late.stock) == (approx(whole.objective), approx(whole.stock))
    assert late.reorder_point == approx(whole.reorder_point)
    m = pyomo_models.load(declare(in_order(["costs"])), storage_cap=150).model
    with pytest.raises(InputError, match="already built"):
        CALLS["safety"](m, m.facts.stocks[0])


def test_an_extension_inside_the_build_keeps_its_own_limits_and_the_objective(declare):
    def extend(m):
        CALLS["safety"](m, m.facts.stocks[0])
        m.cap = pyo.Constraint(expr=m.Q <= 100)
        m.objective.expr += 7

    found = pyomo_models.solve(declare(in_order(["costs"])), extend=extend, storage_cap=900)
    assert found.binding == ["cap"] and found.terms["change to the objective"] == approx(7)


@pytest.mark.parametrize("late", ["vendor", "safety", "horizon", "report"])
def test_an_extension_with_such_a_part_runs_inside_the_build(declare, late):
    def extend(m):
        CALLS[late](m, m.facts.stocks[0])

    def cap(m):
        m.cap = pyo.Constraint(expr=m.objective.expr <= 1e9)

    limit = {"storage_cap": 150, "max_shipments": 30}
    whole = pyomo_models.solve(declare(in_order(["costs", late])), extend=cap, **limit, **QUICKLY)
    bare = declare(in_order(["costs"]))
    assert_alike(whole, pyomo_models.solve(bare, extend=[extend, cap], **limit, **QUICKLY))


@pytest.mark.parametrize(
    "pair", ["breaks increments", "horizon discounted", "sell decide", "calendar calendar"]
)
def test_parts_that_contradict_each_other_are_refused_in_either_order(declare, pair):
    for order in (pair.split(), pair.split()[::-1]):
        with pytest.raises(InputError):
            pyomo_models.load(declare(in_order(order)))


def bought(m, x):
    demand = parts.linear_response(x.d, x.slope, x.price) * parts.power_response(m, x.price, x.eta)
    stock = Stock(m.T, demand, x.trend, x.growth, x.effect, x.decay, left=x.left)
    m.replenish(stock, unit_cost=x.c, order_cost=x.A)
    m.negotiable(x.c)
    m.report_cost(unless_sold_at=m.sell_at(x.price))
    parts.price_breaks(m, [(x.size, x.cheaper)])
    freight = parts.order_terms(m, min_value=x.least, freight=x.freight, free_from=x.free)
    offers = [Offer("credit", x.M), Offer("early", x.M1, "", x.off, [(x.part, x.M0)], made=x.off)]
    paid = parts.payment(m, stock, offers, min_order=x.size, min_value=x.free, customer_credit=x.N)
    parts.vendor(
        m,
        stock,
        production_cost=x.made,
        setup_cost=x.A,
        holding_rate=x.rate,
        utilisation=x.part,
        interest_rate=x.rate,
        shipment_cost=x.freight,
    )
    m.add_terms("buyer", freight=-freight, interest=paid.earned - paid.financed)
    m.charge("rent", per_year=x.A)
    costs(m, stock)


def produced(m, x):
    t1 = m.decide("t1", "", p.TIME, low=x.M0, high=x.horizon)
    stocked = {"demand": x.d, "decay": x.decay, "stock_effect": x.effect}
    phases = Producing(rate=x.free, **stocked), Selling(until=t1, **stocked)
    cycle = m.cycle(*phases, Short(demand=x.d, waits=x.part), unit_cost=x.c, order_cost=x.A)
    parts.finite_horizon(m, x.horizon, x.rate)
    m.charge("waiting", per_cycle=x.c * (cycle.waiting_at(x.A) + cycle.lost_at(x.eta + 2)))
    m.charge("set_up", per_cycle=x.A)
    costs(m, cycle)


def curved(m, x):
    rising = parts.ramp(x.trend, x.M1, x.d) * parts.exponential(x.part, x.growth)
    cycle = m.cycle(
        Selling(until=x.N, demand=rising, decay=parts.weibull(x.decay, x.shape), removes=x.left),
        Selling(until=x.M, demand=x.d, decay=parts.expiry(x.horizon)),
        Short(demand=x.d, waits=parts.impatient(x.shape)),
        unit_cost=x.c,
    )
    weight = parts.present_value(m, x.rate) * parts.piecewise(x.c, (x.M0, x.price))
    m.add_terms("buyer", weighted=cycle.sold_at(x.off) - cycle.held_at(weight))
    costs(m, cycle)


def screened(m, x):
    cycle = m.cycle(Selling(demand=x.d), unit_cost=x.c, order_cost=x.A)
    parts.screening(m, cycle, defective=x.off, rate=x.free)
    parts.order_terms(m, cycle_multiple=x.N)
    parts.price_breaks(m, [(x.size, x.cheaper)], incremental=True)
    units = parts.safety_stock(m, lead_time=x.M, demand_sd=x.A, factor=x.shape, decay=x.decay)
    kept = parts.reserve(m, cycle, x.left, parts.weibull(x.decay, x.shape, x.M0))
    m.add_terms("buyer", safety=-units * m.T - kept.spoiled - kept.mean_age)
    costs(m, cycle)


NUMBERS = {"d": 1200, "slope": 2, "price": 15, "eta": 0.1, "trend": 50, "growth": 0.1, "A": 40}
NUMBERS |= {"effect": 0.05, "decay": 0.1, "left": 5, "c": 10, "size": 200, "cheaper": 9.5}
NUMBERS |= {"least": 900, "freight": 30, "free": 4000, "M": 0.16, "M1": 0.03, "M0": 0.01}
NUMBERS |= {"off": 0.02, "part": 0.5, "N": 0.05, "made": 5, "rate": 0.1, "horizon": 2, "shape": 2}


@pytest.mark.parametrize(
    ("build", "fix"),
    [
        (bought, {"T": 0.5, "n": 2}),
        (produced, {"T": 0.25, "t1": 0.2}),
        (curved, {"T": 0.2}),
        (screened, {"T": 0.25}),
    ],
)
def test_every_part_takes_numbers_as_it_takes_parameters(declare, build, fix):
    one = pyomo_models.solve(declare(lambda m: build(m, m), **NUMBERS), fix=fix, **QUICKLY)
    plain = SimpleNamespace(**NUMBERS)
    other = pyomo_models.solve(declare(lambda m: build(m, plain)), fix=fix, **QUICKLY)
    assert one.solved and other.terms == approx(one.terms, rel=1e-9)
    assert (other.policy, other.choices) == (approx(one.policy), one.choices)


def test_limits_are_reported_under_the_models_own_names():
    def build(m):
        costs(m, plain_cycle(m))
        parts.price_breaks(m)
        parts.order_terms(m, min_value=m.given().smallest)

    own = [p.Parameter("ladder", "", p.PRICE_LIST, optional=True, role="price_breaks")]
    pyomo_models.register(ModelSpec("own", "", [*own, p.optional("smallest", "", p.MONEY)], build))
    for name, level in (("ladder", [(500, 9.5)]), ("smallest", 9000)):
        result = pyomo_models.solve({"model": "own", name: level}, certify=False)
        assert result.binding == [entry["limit"] for entry in result.worth] == [name]


def test_a_minimum_value_that_is_a_number_binds(declare):
    def build(m):
        costs(m, plain_cycle(m))
        parts.order_terms(m, min_value=9000)

    result = pyomo_models.solve(declare(build), certify=False)
    assert (result.policy["Q"], result.binding) == (approx(900), ["min_value"])


def test_a_batch_switches_each_effect_of_a_users_model_off_item_by_item():
    def build(m):
        v = m.given()
        stocked = {"demand": 1200, "decay": v.rot}
        phases = Producing(rate=v.speed, **stocked), Selling(**stocked)
        cycle = m.cycle(*phases, unit_cost=10, order_cost=40)
        freight = parts.order_terms(m, min_value=v.least, freight=v.haul, free_from=v.free)
        offer = Offer(parts.if_on(m, v.days, "credit", "cash"), v.days, "days")
        paid = parts.payment(m, cycle, [offer], min_order=v.big)
        parts.vendor(m, cycle, **VENDOR | {"production_cost": v.made}, interest_rate=0.2)
        m.add_terms("buyer", freight=-freight, interest=-paid.financed)
        m.report_cost(unless_sold_at=m.sell_at(v.ask))
        costs(m, cycle)

    rows = [{}, {"rot": 0.3, "ask": 15}, {"haul": 30}, {"haul": 30, "free": 4000}, {"made": 5}]
    rows += [{"days": 0.1, "big": 300}, {"least": 5000}, {"speed": 4000}]
    neutral = {name: 0.0 for row in rows for name in row} | {"free": math.inf}
    own = [p.Parameter(n, n, p.NUMBER, optional=True, neutral=x) for n, x in neutral.items()]
    pyomo_models.register(ModelSpec("switched", "", own, build))
    rows = [{"model": "switched", "max_shipments": 3, **row} for row in rows]
    table = pyomo_models.batch(pandas.DataFrame(rows))
    alone = [pyomo_models.solve(row, **QUICKLY) for row in rows]
    assert table["objective"].tolist() == approx([each.objective for each in alone])
    assert table["case"].tolist() == [each.case for each in alone]


def test_a_model_whose_price_is_decided_late_can_be_cloned(declare):
    m = pyomo_models.load(declare(in_order(["costs", "breaks", "decide"]))).built.clone()
    assert all(var.model() is m for var in identify_variables(m.objective.expr))


@pytest.mark.parametrize("name", ["is_on", "if_on", "varies", "tiers", "carriage"])
def test_a_parameter_may_share_its_name_with_what_the_parts_use(declare, name):
    def build(m):
        cycle = m.cycle(Producing(rate=0), Selling(demand=1200), unit_cost=10, order_cost=40)
        pay(m, cycle)
        parts.finite_horizon(m, 0)
        costs(m, cycle)
        m.charge("fee", per_cycle=m.component(fee))
        m.report_cost()

    results = []
    for fee in (name, "usual"):
        result = pyomo_models.solve(declare(build, **{fee: 5}), **QUICKLY)
        results.append((result.status, result.objective, result.case))
    assert results[0] == results[1] and result.solved
