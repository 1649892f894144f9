"""Indexed parameters, and those that are lists of rows."""

import pyomo.environ as pyo
import pytest

from pyomo_models import InputError, ModelSpec, register
from pyomo_models import parameters as p
from pyomo_models.catalogue.request import Request, read_items
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.flat import flat_values, parameter_for
from pyomo_models.inputs.instance import instance_of, read_instance
from pyomo_models.inputs.instance_text import instance_text
from pyomo_models.inputs.terms import overlay

SPEC = ModelSpec(
    "several",
    "",
    [
        p.Parameter("K", "", p.MONEY, indexed=True),
        p.Parameter("M", "", p.CREDIT_PERIOD, optional=True, indexed=True),
        p.optional("A", "", p.MONEY),
        p.optional("price_breaks", "", p.Unit("breaks", "")),
    ],
    exact=lambda m: None,
)


@pytest.fixture(autouse=True)
def registered():
    register(SPEC)


@pytest.fixture
def read(write):
    return lambda text: read_instance(write("a.dat", f"param model := several; {text}"))


@pytest.mark.parametrize(
    "text",
    [
        'param K := 1 1.87 2 5.27; param M := 1 "30 days";',
        "set I := 1 2; param K := [1] 1.87, [2]5.27; param M := [1] '30 days';",
        'param : K M := 1 1.87 "30 days" 2 "$5.27" .;',
        "param: I: K M:= 1 1.87 30/365 2 5.27 .;",
        "param K[1] := 1.87; param K[2] := 5.27; param M[1] := 30 days;",
    ],
)
def test_the_forms_of_ampl(read, text):
    assert read(text).values == {"K": {1: 1.87, 2: 5.27}, "M": {1: 30 / 365}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("param K := 1 2 3;", "do not pair up"),
        ("param K := 1 2 1 3;", "twice"),
        ("param K := 1 -2;", r"K\[1\] is -2"),
        ("param : K A := 1 2 300;", "A has no index"),
        ("param : K M := 1 2;", "do not make rows"),
        ("param K := 1 2; param A[1] := 3;", "A has no index"),
        ("param K := 1 2; param K[7] := 3;", "no entry 7"),
    ],
)
def test_faults(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_one_entry_is_changed_alone():
    instance = read_instance({"model": "several", "K": [1, "$2"]})
    assert instance.changed([Entry("k[2]", "3", "")]).values == {"K": {1: 1, 2: 3}}
    assert overlay(instance.spec.roles, instance.given, {"K[1]": 7.0}) == {"K": {1: 7, 2: 2}}
    assert instance.given == {"K": {1: 1, 2: 2}}
    entry = parameter_for(SPEC, "k['north']")
    assert (entry.name, entry.is_numeric) == ("K[north]", True)


def test_a_column_gives_one_entry(write):
    path = write("t.csv", "K[1],K[north],A\n1,2,3\n")
    items = read_items(path, Request(model="several"))
    assert items.valid == {0: ("several", {"A": 3, "K[1]": 1, "K[north]": 2})}


ODD = {1: 1.0, "north": 2.0, "a b": 3.0, "St. Ives": 4.0, "1.5": 5.0, "o'k": 6.0, "param": 7.0}
GENERAL = {
    **{"model": "general", "demand": 9, "unit_cost": 1 / 3, "credit_period": "2.0001 years"},
    **{"discount_steps": "1% 20 days, 0.5% 1/12", "instalments": [(0.3, "100 days")]},
    **{"incremental_breaks": {400: 0.1 + 0.2}, "terms": "2/10 net 30"},
}
SEVERAL = {"model": "several", "K": ODD, "M": ["3 years", 0.1], "price_breaks": "4 2 8 1"}


def test_flat_names_are_those_of_pyomo():
    m = pyo.ConcreteModel()
    m.K = pyo.Param(list(ODD), initialize=ODD, mutable=True)
    flat = flat_values(SPEC, {"K": ODD, "price_breaks": ((4, 2),)})
    assert list(flat) == [*(each.name for each in m.K.values()), "break_size[1]", "break_price[1]"]


@pytest.mark.parametrize("values", [GENERAL, SEVERAL])
def test_values_come_back_from_flat_names_and_from_text(write, values):
    instance = read_instance(values)
    numbers = {name: x for name, x in instance.given.items() if name != "terms"}
    assert instance_of(instance.spec, flat_values(instance.spec, instance.given)).given == numbers
    assert read_instance(write("again.dat", instance_text(instance))).given == instance.given
