"""From a business's tables to its orders: several sources, purchase units, stock."""

import math

import pandas
import pytest

import pyomo_models
from tests.pyomo_models.inputs.business import COSTS, TODAY, book, file

approx = pytest.approx


def batch(table, **options):
    source = file(table) if isinstance(table, str) else table
    return pyomo_models.batch(source, **{"today": TODAY, **COSTS, **options})


def yearly_cost(demand, price, least=0):
    order = max(math.sqrt(2 * demand * 50 / (0.2 * price)), least)
    return demand * price + 50 * demand / order + 0.1 * price * order


@pytest.mark.parametrize("demand", ["1000", ""])
def test_of_two_rows_for_one_item_the_better_is_bought(demand):
    found = batch(f"SKU,Supplier,Annual demand,Unit cost|A,South,1000,10.5|A,North,{demand},10")
    assert list(found["status"]) == ["skipped", "best_found"]
    best = found.iloc[1]
    assert (best["objective"], best["next_supplier"]) == (approx(yearly_cost(1000, 10)), "South")
    assert best["next_costs_more"] == approx(yearly_cost(1000, 10.5) - yearly_cost(1000, 10))


def test_rows_with_their_own_demands_are_both_bought():
    found = batch("SKU,Supplier,Annual demand,Unit cost|A,South,600,10.5|A,North,400,10")
    assert list(found["status"]) == ["best_found"] * 2


SOURCES = (
    "SKU,Supplier,Unit price,MOQ,Lead time days"
    "|A,North,10,0,7|A,South,9.9,3000,30|B,North,10,0,7|B,South,9.9,3000,30|C,East,3,0,1"
)


@pytest.mark.parametrize(
    "own", [",Supplier|A,1000,North|B,90000,North|C,50,", "|A,1000|B,90000|C,50"]
)
def test_the_best_source_is_the_cheapest_with_all_its_costs(own):
    found = batch(book(Items=f"SKU,Annual demand{own}", Sources=SOURCES))
    assert list(found["supplier"]) == ["North", "South", "East"]
    assert list(found["unit_cost"]) == [10, 9.9, 3]
    costs = [yearly_cost(1000, 10), yearly_cost(90000, 9.9, 3000), yearly_cost(50, 3)]
    assert list(found["objective"]) == approx(costs)
    assert list(found["next_objective"][:2]) == approx(
        [yearly_cost(1000, 9.9, 3000), yearly_cost(90000, 10)]
    )
    assert found["reorder_point"][1] == approx(90000 * 30 / 365)


def test_a_suppliers_terms_count_in_the_choice():
    sheets = book(
        Items="SKU,Supplier,Annual demand,Unit cost,Payment terms|A,North,1000,10,net 30",
        Sources="SKU,Supplier,Unit price|A,South,10.1",
        Suppliers="Supplier,Payment terms|South,3/10 net 30",
    )
    found = batch(sheets, cost_of_capital="8%")
    alone = batch("demand,unit_cost,terms|1000,10.1,3/10 net 30", cost_of_capital="8%")
    assert (found["supplier"][0], found["objective"][0]) == ("South", alone["objective"][0])


def test_an_item_waits_while_one_of_its_sources_is_asked_about():
    table = "SKU,Supplier,Annual demand,Unit cost,Currency|A,N,1000,10,USD|A,S,1000,9,EUR"
    assert list(batch(table)["status"]) == ["invalid"] * 2
    assert list(batch(table, rates={"EUR": 1.2})["status"]) == ["best_found", "skipped"]
    assert list(batch(table, rates={"EUR": 1.1})["status"]) == ["skipped", "best_found"]


def test_a_source_that_cannot_be_read_or_met_is_said():
    sources = "SKU,Supplier,Unit price,MOQ|A,N,ten,0|A,S,1,5000|A,E,11,0"
    found = batch(book(Items="SKU,Annual demand,Max order|A,1000,900", Sources=sources))
    assert found["supplier"][0] == "E"
    assert "N was not compared" in found["message"][0] and "S is infeasible" in found["message"][0]


def test_a_joint_order_has_the_items_whose_best_source_it_is():
    sheets = book(Items="SKU,Annual demand|A,1000|B,90000|C,50", Sources=SOURCES)
    found = batch(sheets, by_supplier=True, supplier_order_cost=20)
    assert {each["supplier"] for each in found.attrs["suppliers"]} == {"North", "South", "East"}


def test_an_order_is_whole_purchase_units():
    found = batch(
        "Item Code,Annual demand,Stock UOM,Purchase UOM,Conversion Factor,Purchase price"
        "|X,10000,Nos,Pack,250,125"
    )
    assert list(found.loc[0, ["Q", "purchase_quantity", "purchase_unit"]]) == [3250, 13, "Pack"]


def test_stock_tells_when_to_order():
    found = batch(
        "SKU,Annual demand,Unit cost,Lead time days,Safety stock,On hand,On order"
        "|A,3650,10,10,200,120,0|B,3650,10,10,200,120,250"
    )
    assert list(found["reorder_point"]) == approx([300, 300])
    assert list(found["days_to_order"]) == approx([0, 7])


def test_the_lead_times_spread_adds_to_the_safety_stock():
    found = batch(
        "SKU,Avg daily demand,Unit cost,Lead time days,Daily demand std dev,Lead time std dev,"
        "Service level|A,100,10,30,10,7,95%"
    )
    assert found["safety_stock"][0] == approx(1.644854 * math.sqrt(30 * 10**2 + 700**2))


def test_tiers_under_the_suppliers_own_number_are_one_item():
    found = batch(
        "supplier_id,supplier_sku,tier,min_qty_units,max_qty_units,unit_price,pack_size"
        "|S1,K1,1,1000,28999,0.02,1000|S1,K1,2,29000,44999,0.018,1000|S1,K1,3,45000,,0.016,1000",
        demand=100000,
    )
    assert found["Q"][0] == approx(56000) and list(found["status"][1:]) == ["skipped"] * 2


def test_frames_are_joined_as_files_are():
    items = pandas.DataFrame({"SKU": ["007"], "Annual demand": [1000]}, index=["first"])
    sources = pandas.DataFrame({"SKU": [7.0, 7.0], "Vendor": ["N", "S"], "Price": [11, 10]})
    assert batch(items, join=sources).loc["first", "supplier"] == "S"


def test_a_second_vendor_on_a_row_of_its_own_sells_the_same_unit():
    found = batch(
        "Internal Reference,Unit of Measure,Purchase UoM,Annual demand,Vendors/Vendor,Vendors/Price"
        "|E1,Units,Dozens,1200,Acme,120|,,,,Beta,108"
    )
    assert (found["status"][0], found["unit_cost"][1]) == ("skipped", 9)


def test_a_source_must_fit_the_shared_budget():
    table = "SKU,Supplier,Annual demand,Unit cost,MOQ|A,N,9000,10,500|A,S,9000,11,0"
    assert list(batch(table, shared_budget=3000)["status"]) == ["skipped", "best_found"]
