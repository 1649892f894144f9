"""What is public says how to call it, and answers a slip with the right name."""

import dataclasses
import inspect
import re
import subprocess
import sys

import pytest

import pyomo_models
import solvers
from pyomo_models import InputError, parameters, parts

SHAH = "instances/shah2013.dat"
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (pyomo_models, parts, solvers)
    for name in module.__all__
    if callable(getattr(module, name))
} | {
    f"parameters.{name}": thing
    for name, thing in vars(parameters).items()
    if getattr(thing, "__module__", "") == parameters.__name__ and callable(thing)
}
METHODS = {
    f"{owner}.{name}": method
    for owner, thing in PUBLIC.items()
    if inspect.isclass(thing)
    for name, method in vars(thing).items()
    if inspect.isfunction(method) and not name.startswith("_")
}


def arguments_of(thing):
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    called = thing.__init__ if inspect.isclass(thing) else thing
    return list(inspect.signature(called).parameters) if inspect.isfunction(called) else []


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_each_argument_is_documented(name):
    thing = (PUBLIC | METHODS)[name]
    text = inspect.getdoc(thing) or ""
    described = re.findall(r"^ {4}\**(\w+)(?: \(.*\))?: \S", text, re.MULTILINE)
    lacking = [x for x in arguments_of(thing) if x not in (*described, "self") and x[0] != "_"]
    assert text and lacking == []


@pytest.mark.parametrize("name", PUBLIC)
def test_each_name_has_an_example(name):
    """pytest runs them, as doctests."""
    assert ">>> " in (PUBLIC[name].__doc__ or "")


@pytest.mark.parametrize(
    ("function", "arguments", "typed", "meant"),
    [
        ("solve", [SHAH], "certfy", "certify"),
        ("solve", [SHAH], "timelimit", "time_limit"),
        ("solve", [SHAH], "alhpa", "alpha"),
        ("load", [SHAH], "extnd", "extend"),
        ("sweep", [SHAH, {"M": [0.1]}], "job", "jobs"),
        ("sensitivity", [SHAH], "decison", "decision"),
        ("sensitivity", [SHAH], "chnges", "changes"),
        ("batch", ["instances/items.csv"], "by_suplier", "by_supplier"),
    ],
)
def test_a_mistyped_keyword_gets_the_nearest(function, arguments, typed, meant):
    with pytest.raises(InputError, match=f"Did you mean {meant}\\?"):
        getattr(pyomo_models, function)(*arguments, **{typed: 1})


def test_a_built_problem_takes_no_values():
    with pytest.raises(InputError, match="built already"):
        pyomo_models.solve(pyomo_models.load(SHAH), alpha=5)


def test_solve_stays_the_function_after_its_module_is_imported():
    script = (
        "import inspect, pyomo_models, pyomo_models.solve\n"
        "print('time_limit' in inspect.signature(pyomo_models.solve).parameters)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True"


def test_an_extension_finds_its_neighbours_and_leaves_the_path_alone(write):
    write("fees_of_mine.py", "FEE = 7\n")
    text = "def extend(m):\n    import fees_of_mine\n    m.charge('fee', per_year=fees_of_mine.FEE)"
    before = list(sys.path)
    result = pyomo_models.solve(SHAH, extend=write("fee.py", text), certify=False, explain=False)
    assert result.terms["fee"] == pytest.approx(-7) and sys.path == before
