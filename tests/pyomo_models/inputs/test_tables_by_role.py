"""The table reader knows parameters by their declarations, never by their names."""

import re
from dataclasses import replace

import pytest

from pyomo_models import models
from pyomo_models import parameters as p
from pyomo_models.inputs.instance import entries_from
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.inputs.tables.sheets import Upload

GENERAL = replace(models.find_model("general"), check=None)  # its check goes by general's names
NEW_NAMES = {each.name: f"x{number}x" for number, each in enumerate(GENERAL.parameters)}
COSTS = {"order_cost": 50, "holding_rate": 0.2}


@pytest.fixture
def read():
    """Reads a path or a text, for a model with these parameters."""

    def read(parameters, source, given=(), **seconds):
        models.register(replace(GENERAL, name="own", parameters=parameters))
        table = source if source.startswith("instances/") else Upload("items", source.encode())
        files = {name: Upload(name, text.encode()) for name, text in seconds.items()}
        values = entries_from(dict(given), "--set {name}")
        return read_table(table, Options("own", values=values, **files))

    return read


def all_of(items):
    reading = items.reading
    return [
        [sorted(flat.items()) for _, flat in items.valid.values()],
        [items.faults, items.skipped, items.remarks, items.extras, items.terms],
        [(x.header, x.meaning, x.unit, x.understood, x.why) for x in reading.columns],
        [reading.defaults, reading.questions, reading.warnings, reading.notes],
        [(x.name, x.mend) for x in reading.missing],
    ]


@pytest.mark.parametrize(
    ("source", "seconds"),
    [
        ("instances/buying.xlsx", {}),
        ("instances/items.csv", {}),
        ("instances/joint_order.csv", {}),
        ("Item,Jan,Feb,Mar,Price,Setup cost (K),Lead time\nA,1,2,3,10,9,14", {}),
        ("Monthly usage,Demand SD,Cost,Unit price,Carrying cost\n100,9,10,15,0.25", {}),
        ("Demand,Period,Price per case,Case pack,MOQ\n100,month,240,6 x 4,$500", {}),
        ("WACC,8%\nsku,Demand,Cost,Zahlungsziel,Skonto,Skontotage\nA,1,9,30,2,10", {}),
        ("sku,Demand,Cost,From qty,Discount %\nA,9,10,400,3\nA,9,10,800,5\nTotal,18,,,", {}),
        ("Usage,Cost,Holding rate,Carrying cost per unit,Terms\n9,10,20%,2,2/10 net 30\n0,1", {}),
        ("Demnd,Cost,Selling price\n1,2,0", {}),
        ("sku,Usage\nA,1200\nB,1", {"price_list": "SKU,Qty,Price\nA,1,10\nA,400,9.7\nB,9,1"}),
        (
            "sku,Vendor,Demand,Cost,Freight\nA,S,1,1,\nB,S,1,1,7",
            {"suppliers": "Supplier,Order cost,Freight,Terms,LT days\nS,80,5,net 30,7"},
        ),
    ],
    ids=range(12),
)
def test_general_reads_the_same_under_other_names(read, source, seconds):
    renamed = [
        replace(x, name=NEW_NAMES[x.name], headers="", symbols="") for x in GENERAL.parameters
    ]
    theirs = read(renamed, source, {NEW_NAMES[name]: x for name, x in COSTS.items()}, **seconds)
    ours = read(GENERAL.parameters, source, COSTS, **seconds)
    old_names = {new: old for old, new in NEW_NAMES.items()}
    for row, (model, flat) in theirs.valid.items():
        theirs.valid[row] = model, {old_names.get(name, name): x for name, x in flat.items()}
    assert re.sub(r"x\d+x", lambda new: old_names[new[0]], str(all_of(theirs))) == str(all_of(ours))
    said = [*theirs.faults.values(), *(x.text for x in theirs.reading.warnings)]
    assert not [name for name in NEW_NAMES if "_" in name and name in " ".join(said)]


@pytest.mark.parametrize("header", ["Pallet fees (EUR)", "Palettengebühr", "PALLET-FEE (F)"])
def test_a_new_suppliers_term_is_read_under_its_own_headers(read, header):
    more = {"headers": "Pallet fee, palettengebuehr", "symbols": "f", "supplier_term": True}
    fee = p.Parameter("handling", "cost of unloading", p.MONEY, optional=True, **more)
    table, terms = "sku,Vendor,demand,cost\nA,S,1,1", f"Supplier,{header}\nS,12"
    items = read([*GENERAL.parameters, fee], table, suppliers=terms)
    assert items.valid[0][1] == {"demand": 1, "unit_cost": 1, "handling": 12}


def test_a_parameters_own_name_wins_over_its_roles(read):
    demand = p.Parameter("D", "sales", p.UNITS_A_YEAR, role="demand")
    assert read([demand], "sku,Monthly usage\nA,100").valid[0][1] == {"D": 1200}
    assert read([demand], "sku,demand,D\nA,1,2").valid[0][1] == {"D": 2}


def test_a_model_with_a_price_and_no_unit_cost(read):
    price = p.Parameter("price", "selling price", p.MONEY_A_UNIT)
    assert read([price], "sku,price\nA,3").valid[0][1] == {"price": 3}
