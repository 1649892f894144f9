"""The currency that amounts are shown in."""

import pytest

from pyomo_models.catalogue.request import Request, read_items
from pyomo_models.inputs.tables.sheets import Upload


@pytest.mark.parametrize(
    ("table", "rates", "currency"),
    [
        ("demand,unit_cost|6,9", {}, ""),
        ("demand,Unit cost (EUR)|6,9", {}, "EUR"),
        ("demand,unit_cost|6,$9", {}, "$"),
        ("demand,unit_cost,Currency|6,9,CHF|6,9,EUR", {"EUR": 0.9}, "CHF"),
        ("demand,unit_cost,Currency|6,9,|6,9,EUR", {"EUR": 0.9}, ""),
        ("demand,unit_cost,order_cost|6,€9,€3|6,£9,£3", {}, ""),
    ],
)
def test_it_is_known_only_if_all_amounts_are_in_one(table, rates, currency):
    upload = Upload("t.csv", table.replace("|", "\n").encode())
    assert read_items(upload, Request(rates=rates)).reading.currency == currency
