"""Ids, stock, purchase units, dates of validity, currencies and suppliers' terms."""

import pytest

from pyomo_models import InputError
from pyomo_models.inputs.tables.keys import Keys
from tests.pyomo_models.inputs.business import book, column, file, flags, read, warned

approx = pytest.approx
ITEMS = "SKU,Supplier,Annual demand,Unit cost|A,North,1000,10|B,North,2000,10"


@pytest.mark.parametrize(
    ("own", "other", "matched"),
    [
        ("007 8", "7.0 8", {"7.0": "007", "8": "8"}),
        ("ab-1", "AB-1 Ab-1", {"AB-1": "ab-1", "Ab-1": "ab-1"}),
        ("ab AB", "ab Ab", {"ab": "ab"}),
        ("07 007", "7 07", {"07": "07"}),
        ("007", "7 007", {"007": "007"}),
        ("1.10 A7", "1.1 A07", {}),
    ],
)
def test_ids_match_where_that_leaves_no_doubt(own, other, matched):
    assert Keys(own.split()).match(other.split()) == matched


def test_ids_keep_their_zeros_and_match_odoos_and_spaced_ones():
    table = "SKU,Annual demand|007,10|AB 1,20|X9,30"
    items = read(table, join="Product,Cost|7,1|ab1,2|[X9] Desk,3|Z,4")
    assert column(items, "unit_cost") == {"007": 1, "AB 1": 2, "X9": 3}
    assert items.reading.joins == [("j.csv", "details", "Product", "SKU", 4, 1, 3, 0)]


def test_the_key_is_the_column_that_has_the_items():
    table = "SKU,Description,Annual demand|1,Bolt,10|2,Nut,20"
    items = read(table, join="ID,Item name,Cost|71,Nut,2|72,Bolt,1")
    assert column(items, "unit_cost") == {"1": 1, "2": 2}


def test_a_table_of_no_clear_use_is_refused():
    with pytest.raises(InputError, match=r"j\.csv: it is not clear what this table gives"):
        read(ITEMS, join="SKU,Colour|A,red")


def test_a_description_comes_from_any_table():
    items = read(ITEMS, join="SKU,Description|b,Nut")
    assert items.descriptions == {1: "Nut"} and items.found == {"description": {0: "", 1: "Nut"}}


def test_the_items_own_value_wins_over_a_further_tables():
    items = read(ITEMS, join="SKU,Unit cost,Pack size|A,11,6")
    assert (column(items, "unit_cost")["A"], column(items, "order_multiple")["A"]) == (10, 6)
    assert warned(items) == {"two values for unit_cost": [0]}


@pytest.mark.parametrize(
    "stock",
    [
        "SKU,Quantity|A,30|A,10",
        "SKU,Date,On hand|A,2026-11-30,90|A,2026-12-31,40",
        "SKU,Snapshot date,On hand|A,2026-11-30,90|A,2026-12-31,40",
        "As of,SKU,On hand|2026-11-30,A,90|2026-12-31,A,40",
        "SKU,Warehouse,On hand|A,North,30|,South,10|A,Total,40",
        "SKU,Status,On hand|A,Available,40|A,Blocked,500|A,Damaged,300",
        "SKU,Lot,Date,On hand|A,L1,2026-11-30,30|A,L2,2026-12-31,10",
    ],
)
def test_stock_adds_up_over_lots_but_not_over_dates(stock):
    assert read(book(Items=ITEMS, Stock=stock)).extras == {"on_hand": {0: 40, 1: 0}}


UNITS = "Item,Annual demand,Stock UOM,Purchase UOM,Conversion factor,Purchase price,MOQ|X,9000,"


@pytest.mark.parametrize(
    ("row", "cost", "least", "multiple"),
    [
        ("Nos,Pack,250,125,2", 0.5, 500, 250),
        ("kg,t,,900,6", 0.9, 6000, None),
        ("EA,Box of 12,,24,5", 2, 60, 12),
        ("Units,Dozens,,24,5", 2, 60, 12),
        ("kg,25kg bag,,50,2", 2, 50, 25),
        ("litre,Drum,200,400,1", 2, 200, 200),
        ("Each,pcs,,3,5", 3, 5, None),
        ("EA,,,3,5", 3, 5, None),
    ],
)
def test_prices_and_sizes_are_in_the_purchase_unit(row, cost, least, multiple):
    ((_, flat),) = read(UNITS + row).valid.values()
    assert (flat["unit_cost"], flat["min_order"]) == approx((cost, least))
    assert flat.get("order_multiple") == multiple


def test_a_purchase_unit_of_no_known_size_is_asked_about():
    items = read(UNITS + "EA,Case,,48,1")
    assert not items.valid and flags(items) == ['--cell "Case=N units"']
    assert column(read(UNITS + "EA,Case,,48,1", cells={"Case": "24 units"}), "unit_cost") == {
        "X": 2
    }


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Standard cost", "2", {}),
        ("Cost per piece", "2", {}),
        ("Unit cost,Selling price", "2,3", {}),
        ("Unit cost", "2", {"columns": {"Unit cost": "unit_cost:units"}}),
    ],
)
def test_a_cost_that_is_for_a_unit_of_stock_stays(header, cells, options):
    table = f"Item,Annual demand,UOM,Purchase UOM,Conversion factor,{header}|X,900,EA,CS,24,{cells}"
    items = read(table, **options)
    assert (column(items, "unit_cost"), column(items, "order_multiple")) == ({"X": 2}, {"X": 24})


def test_headers_in_tonnes_meet_a_demand_in_kg():
    items = read("Item,Annual demand (kg),Price per tonne,MOQ (t)|X,20000,900,6")
    assert (column(items, "unit_cost"), column(items, "min_order")) == ({"X": 0.9}, {"X": 6000})


def test_each_table_counts_in_its_own_unit():
    items = read(
        book(
            Items="SKU,UOM|A,kg",
            Prices="SKU,UOM,From qty,Price|A,t,1,900|A,t,5,800",
            Stock="SKU,UOM,On hand|A,t,2|A,kg,50",
            Sales="SKU,Month,Qty,UOM|A,2026-10,1,t|A,2026-11,1000,kg|A,2026-12,1,t",
        )
    )
    ((_, flat),) = items.valid.values()
    expected = {"demand": 12000, "unit_cost": 0.9, "break_size[1]": 5000, "break_price[1]": 0.8}
    assert {name: flat[name] for name in expected} == approx(expected)
    assert items.extras["on_hand"] == {0: 2050}


DATED = "SKU,From qty,Unit price,Valid from,Valid to|A,1,10,2026-01-01,|A,500,8,"


@pytest.mark.parametrize(
    ("dates", "price"),
    [
        ("2019-01-01,2019-12-31", None),
        ("2027-02-01,", None),
        (",2027-01-04", 8),
        (",Jan 2027", 8),
        ("01/02/2026,31/12/9999", 8),
        ("01/02/2026,01/02/2028", 8),
        ("2026-01-01,|A,500,9,2026-07-01,", 9),
    ],
)
def test_only_a_price_that_is_valid_today_counts(dates, price):
    assert column(read(ITEMS, price_list=DATED + dates), "break_price[1]")["A"] == price


def test_the_order_of_dates_is_asked_where_it_decides_the_price():
    items = read(ITEMS, price_list=DATED + ",02/01/2027")
    assert list(items.valid) == [1] and flags(items) == ["--dates dmy", "--dates mdy"]


def test_an_expired_price_in_the_items_table():
    items = read(
        "SKU,Annual demand,Unit cost,Valid to|A,100,8,2020-01-01|A,,9,2030-01-01|B,50,4,2020-01-01"
    )
    assert column(items, "unit_cost") == {"A": 9, "B": 4} and list(items.skipped) == [0]
    assert warned(items)["no price that is valid today"] == [2]


def test_a_price_in_another_currency_waits_for_its_rate():
    prices = "SKU,From qty,Unit price,Currency|A,1,10,USD|A,500,8.9,EUR"
    items = read(ITEMS, price_list=prices)
    assert list(items.valid) == [1] and flags(items) == ["--rate EUR=RATE"]
    items = read(ITEMS, price_list=prices, rates={"eur": "1.1"})
    assert column(items, "break_price[1]")["A"] == approx(9.79)


def test_a_suppliers_currency_is_that_of_its_prices_and_terms():
    table = "SKU,Supplier,Annual demand,Unit cost,Order cost|A,N,99,10,5|B,S,99,10,5|C,N,99,1,5"
    terms = "Supplier,Currency,Minimum order value|N,GBP,100|S,EUR,200"
    assert flags(read(table, suppliers=terms)) == ["--rate EUR=RATE"]
    items = read(table, suppliers=terms, rates={"EUR": 0.8})
    assert column(items, "unit_cost") == {"A": 10, "B": 8, "C": 1}
    assert column(items, "min_order_value") == {"A": 100, "B": 160, "C": 100}
    assert set(column(items, "order_cost").values()) == {5}


def test_a_bad_rate_is_refused():
    with pytest.raises(InputError, match="--rate EUR=0"):
        read(ITEMS, rates={"EUR": "0"})


def test_terms_on_a_suppliers_first_row_hold_for_its_others():
    table = "SKU,Supplier,Annual demand,Unit cost,Payment terms|A,N,9,1,net 30|B,n,9,1,|C,S,9,1,"
    assert column(read(table), "credit_period") == {"A": 30 / 365, "B": 30 / 365, "C": None}


def test_a_supplier_that_is_named_on_its_first_row_only():
    table = (
        "Supplier,Terms,SKU,Annual demand,Unit cost|N,net 30,A,9,1|,,B,9,1|S,net 60,C,9,1|,,D,9,1"
    )
    days = {name: round(365 * x) for name, x in column(read(table), "credit_period").items()}
    assert days == {"A": 30, "B": 30, "C": 60, "D": 60}


def test_suppliers_are_matched_by_their_code_or_their_name():
    terms = file("Code,Name,Payment terms|S1,North,net 30|S2,South,net 60", "suppliers.csv")
    items = read("SKU,Supplier,Annual demand,Unit cost|A,S2,9,1|B,north,9,1", join=[terms])
    assert column(items, "credit_period") == {"A": 60 / 365, "B": 30 / 365}


def test_the_size_that_the_user_gives_holds_for_cases_in_the_cells():
    table = "SKU,Annual demand,Unit cost,MOQ|A,1000,10,3 cases|B,1000,10,7 pcs"
    items = read(table, columns={"MOQ": "min_order:100 units"})
    assert column(items, "min_order") == {"A": 300, "B": 7}


def test_a_currency_on_a_suppliers_first_row():
    table = "SKU,Supplier,Annual demand,Unit cost,Currency|A,N,9,1000,JPY|B,N,9,1000,|C,S,9,7,"
    assert column(read(table, rates={"JPY": 0.007}), "unit_cost") == {"A": 7, "B": 7, "C": 7}


def test_a_currency_that_only_a_further_table_names_is_said():
    items = read(ITEMS, join="SKU,Supplier,Price,Currency|A,Acme,1000,JPY")
    assert any("--rate JPY=RATE" in each.text for each in items.reading.warnings)


def test_a_factor_that_contradicts_the_units_is_asked_about():
    items = read(UNITS + "kg,t,0.001,800,1")
    assert flags(items) == ['--cell "t=1000 units"', '--cell "t=0.001 units"']
    settled = read(UNITS + "kg,t,0.001,800,1", cells={"t": "1000 units"})
    assert column(settled, "unit_cost") == {"X": 0.8}


def test_a_new_price_list_ends_the_breaks_of_the_old():
    prices = "SKU,From qty,Price,Valid from|A,1,9,2025-01-01|A,500,8,2025-01-01|A,1,10,2026-06-01"
    assert column(read(ITEMS, price_list=prices), "break_price[1]")["A"] is None


@pytest.mark.parametrize(
    "prices",
    [
        "Item Code,Price List,Rate,Valid From|A,Standard Buying,5,2026-01-01"
        "|A,Standard Selling,9,2026-06-01",
        "SKU,Supplier,Price,Blocked|A,N,4,Yes|A,S,5,No",
        "SKU,Supplier,Price,Status|A,N,4,Blocked|A,S,5,Approved",
        "sep=,|SKU,Supplier,Price,MOQ|A,S,5,1|A,S,4,9000",
        "SKU,Supplier,Price,Discount %|A,S,10,50",
        "ProductID,BusinessEntityID,StandardPrice|A,1580,5",
    ],
)
def test_the_price_that_can_be_bought_at(prices):
    items = read("SKU,Annual demand|A,100", join=prices)
    assert column(items, "unit_cost") == {"A": 5} and not items.offers


def test_a_split_item_shares_its_stock():
    items = read(
        "SKU,Supplier,Annual demand,Unit cost|A,N,800,10|A,S,200,11", join="SKU,On hand|A,300"
    )
    assert items.extras["on_hand"] == {0: 240, 1: 60}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Safety stock (days)", 10),
        ("Discontinued", 1),
        ("Forma de pago", "30 días"),
        ("Numerator", 200),
    ],
)
def test_columns_that_would_change_the_order_are_not_dropped_in_silence(header, cell):
    items = read(f"SKU,Annual demand,Unit cost,{header}|A,3650,10,{cell}")
    assert any(header in each.text for each in items.reading.warnings)


def test_northwinds_stock():
    items = read("ProductID,Annual demand,Unit cost,UnitsInStock,UnitsOnOrder|1,99,10,39,40")
    assert items.extras == {"on_hand": {0: 39}, "on_order": {0: 40}}


def test_a_table_of_suppliers_with_no_number_in_it():
    terms = "Supplier,Currency,Payment terms|North,EUR,30 days|South,USD,net 60"
    assert column(read(ITEMS, suppliers=terms, rates={"EUR": 2}), "unit_cost") == {"A": 20, "B": 20}


@pytest.mark.parametrize("title", ["Competitors", "Quotes_2024", "Scenario_B"])
def test_a_sheet_that_is_aside_changes_no_order(title):
    items = read(book(Items=ITEMS, **{title: "SKU,Vendor,Price|A,Amazon,4"}))
    assert not items.offers and "a sheet that was not used" in warned(items)


def test_sources_that_differ_in_an_unknown_column_are_warned_of():
    table = "Supplier,Item,Size,Annual demand,Unit cost|X,Shirt,S,500,5|Y,Shirt,M,500,6"
    assert warned(read(table)) == {"sources that may be several items": [0, 1]}
    assert not read(table, columns={"Size": "location"}).offers
