"""Numbers with their units, in .dat files, flags and keywords."""

import pytest

from pyomo_models import InputError
from pyomo_models.inputs.instance import read_instance
from pyomo_models.inputs.plausibility import doubtful_values
from pyomo_models.inputs.terms import overlay
from pyomo_models.inputs.values import read_value
from pyomo_models.models import find_model

GENERAL = find_model("general").by_name
ITEM = {"model": "general", "demand": 1200, "unit_cost": 10, "order_cost": 50, "holding_rate": 0.2}


@pytest.mark.parametrize(
    ("name", "texts", "value"),
    [
        ("holding_rate", "18% p.a.|18 % pa|1.5%/month|1.5% per month|18 percent a year", 0.18),
        (
            "demand",
            "100/month|100 units a month|300/3 months|1.2k|100 dozen|100 Stück pro Monat",
            1200,
        ),
        ("demand", "70/week|10 per day|70 pcs/wk", 3650),
        ("unit_cost", "4.50/ea|4.50 kr|kr 4.50|$450 per 100|450/100|€4500/1000 pcs|450 cents", 4.5),
        ("unit_cost", "4.50 each|US$4.50|4.50 EUR/kg|Rs. 4.50|54/dozen|9/2", 4.5),
        ("order_cost", "$50 per order|50.-|CHF 50", 50),
        ("holding_cost", "$0.10/unit/month|1.20 per unit per year|120 per 100 p.a.", 1.2),
        ("demand_sd", "40/week", 40 * (365 / 7) ** 0.5),
        ("demand_sd", "40 units per month", 40 * 12**0.5),
        ("lead_time", "14 days|2 wks|14 Tage|2 semaines|10 working days|14/365|14d", 14 / 365),
        ("order_multiple", "6x4|case of 24|24/case|24 pcs|2 dozen|24-pack", 24),
    ],
)
def test_a_quantity(name, texts, value):
    for text in texts.split("|"):
        assert read_value(GENERAL[name], text) == pytest.approx(value), text


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("demand", "$1200|30 days|100/store|100-200|100+|~100|5 m|100 per|100/working day|3x4"),
        ("unit_cost", "4.50/month|(4.50)|4.50-|4.50/M|10%|4.50 per order|-$4|4.5?"),
        ("order_cost", "50/year|50 per unit"),
        ("lead_time", "2-3 weeks|14/month|2 weeks 3 days"),
        ("demand_trend", "10/month"),
        ("order_multiple", "6/4|12 x 0.75 l|6/4 kg"),
    ],
)
def test_a_unit_that_does_not_fit_is_never_dropped(name, texts):
    for text in texts.split("|"):
        with pytest.raises(InputError):
            pytest.fail(f"{text} was read as {read_value(GENERAL[name], text)}")


@pytest.mark.parametrize(
    "values", [{"demand": "1200 kg", "unit_cost": "900/tonne"}, {"min_order": "10 cases"}]
)
def test_goods_are_counted_in_one_unit(values):
    with pytest.raises(InputError, match="unit of demand"):
        read_instance(ITEM | values)


@pytest.mark.parametrize(
    "text",
    [
        "400 9.70 800 9.50",
        "400+ $9.70; 800+ $9.50",
        "1-399 10; 400-799 9.70; 800+ 9.50",
        "400 3%; 800 5%",
        "$9.70 @ 400, $9.50 @ 800",
        "9.70@400 | 9.50@800",
        "400 @ 9.70, 800 @ 9.50",
        "ab 400 Stk. 9.70 €; ab 800 Stk. 9.50 €",
        "3% off from 400 units, 5% off from 800 units",
        ">=400: $9.70/ea, >=800: $9.50/ea",
        "400 - 9.70; 800 - 9.50",
        "400/9.70; 800/9.50",
        [(400, "3%"), (800, 9.5)],
    ],
    ids=str,
)
def test_a_price_list(text):
    breaks = read_instance(ITEM | {"price_breaks": text}).values["price_breaks"]
    assert [x for pair in breaks for x in pair] == pytest.approx([400, 9.7, 800, 9.5])


@pytest.mark.parametrize("text", ["<400 10", "up to 400 10", "400 970/100", "400 120%", "400 -9"])
def test_a_price_list_that_is_not_understood(text):
    with pytest.raises(InputError):
        read_value(GENERAL["price_breaks"], text)


def test_percentages_follow_the_unit_cost():
    given = read_instance(ITEM | {"price_breaks": "400 25%"}).given
    assert overlay(find_model("general").roles, given, {"unit_cost": 20})["price_breaks"] == (
        (400, 15),
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"holding_rate": 20}, "2000% a year"),
        ({"holding_rate": "0.2%"}, "If 20% was meant"),
        ({"decay": 2}, "200% a year"),
        ({"min_cycle": 7}, "7 years"),
        ({"holding_cost": 2}, "the two are added"),
        ({"price_breaks": "400 0.05"}, "If it is a discount"),
        ({"min_order": 48000}, "40 years' demand"),
        ({"price": 8}, "below unit_cost"),
        ({"terms": "Prepaid"}, "Without a lead_time"),
    ],
)
def test_an_implausible_value_gets_one_warning(values, words):
    (warning,) = doubtful_values(find_model("general"), read_instance(ITEM | values).values)
    assert words in warning and not doubtful_values(
        find_model("general"), read_instance(ITEM).values
    )
