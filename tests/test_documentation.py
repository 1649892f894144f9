"""The README's and the manual's examples run, and what is generated in them is current."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import pyomo_models
from docs.generate import PAGES, ROOT, architecture
from docs.generate.listings import WRITTEN_LIKE, constants, off_value, with_listings
from docs.generate.samples import agree, excerpt, with_samples
from pyomo_models.inputs.values import read_value
from pyomo_models.models import find_model
from pyomo_models.parameters import Parameter, Unit

STALE = "run: python -m docs.generate"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda x: x.relative_to(ROOT).as_posix())


@each_page
def test_examples_run_and_generated_parts_are_current(page):
    text = page.read_text(encoding="utf-8")
    assert with_samples(with_listings(text)) == text, STALE


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_first_command_of_the_readme():
    command = re.search(r"-m (pyomo_models\.solve \S+)", PAGES[0].read_text(encoding="utf-8"))[1]
    ran = subprocess.run([sys.executable, "-m", *command.split()], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert all(x in ran.stdout for x in ("n = 2", "124.46 days", "3,468.7", "199,124.34"))
    assert len(ran.stdout.splitlines()) <= 30


def test_the_picture_has_the_layers_of_the_contracts():
    picture = architecture.PICTURE.read_text(encoding="utf-8")
    assert picture == architecture.svg(), STALE
    drawn = [x.text for x in ElementTree.fromstring(picture) if x.get("font-weight") == "bold"]
    stated = [x for package, names in architecture.layers().items() for x in (package, *names)]
    assert drawn == [name.replace(" | ", ", ") for name in stated]


def test_each_unit_reads_the_forms_that_are_listed():
    for name, unit in constants(Unit).items():
        first, *others = (read_value(Parameter("x", "", unit), x) for x in WRITTEN_LIKE[name])
        assert others == pytest.approx([first] * len(others)), name


def test_the_values_that_switch_off_do():
    item = {"model": "general", "demand": 2400, "unit_cost": 12, "order_cost": 90}
    item |= {"holding_rate": 0.15, "decay": 0.3, "freight": 30}
    off = {name: off_value(each) for name, each in find_model("general").by_name.items()}
    off = {name: x for name, x in off.items() if x is not None and name != "delta"}
    plain, switched = (pyomo_models.solve(x, certify=False) for x in (item, off | item))
    assert switched.objective == pytest.approx(plain.objective, rel=1e-9)
    assert off["decay_shape"] == 1 and not {"free_freight_from", "storage_cap"} & off.keys()


def test_an_excerpt_is_whole_lines_and_marks_what_it_leaves_out():
    printed = "head\nOrder 5\nPay 2\n\nCost: 9\n  goods   8\nNote\n"
    assert excerpt(printed, "Order .. Pay") == "...\nOrder 5\nPay 2\n...\n"
    assert excerpt(printed, "Pay | Cost") == "...\nPay 2\n\nCost: 9\n  goods   8\n...\n"
    with pytest.raises(ValueError, match="starts with 'Sell'"):
        excerpt(printed, "Sell")


@pytest.mark.parametrize(
    ("sample", "printed", "holds"),
    [
        ("Cost: 1,234.56", "Cost: 1,234.57", True),
        ("Cost: 1,234.56", "Cost: 1,234.58", False),
        ("buyer -0.00", "buyer +0.00", True),
        ("n = 2", "n = 3", False),
        ("gap      0", "gap  1e-09", True),
        ("gap  1e-09", "gap  1e-03", False),
        ("gap  1e-03", "gap  2e-03", False),
        ("a  1.5", "a 1.5", False),
        ("pay 1.5", "sell 1.6", False),
        ("n  seconds\n5  0.03700\n", "n  seconds\n5    1.250\n", True),
        ("n  seconds\n5  0.03700\n", "n  seconds\n6  0.03700\n", False),
    ],
)
def test_a_sample_may_differ_only_as_machines_do(sample, printed, holds):
    assert agree(sample, printed) == holds


def test_a_stale_sample_is_replaced_and_a_wrong_exit_code_is_refused():
    block = "<!-- show: Order -->\n```console\n$ pyomo-models solve instances/{}.dat\nOrder 1\n```"
    assert "\nOrder 489.9 units" in with_samples(block.format("general"))
    with pytest.raises(ValueError, match="exits with 2"):
        with_samples(block.format("missing"))
