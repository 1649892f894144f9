"""Headers, units and layouts, up to the checked values. Nothing is solved here."""

import datetime
import io
import random

import openpyxl
import pytest

from pyomo_models import InputError
from pyomo_models.inputs.instance import entries_from
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.inputs.tables.sheets import Upload

approx = pytest.approx
COSTS = {"order_cost": 50, "holding_rate": 0.2}
ITEM = {"demand": 1200, "unit_cost": 10, **COSTS}
BREAKS = {"break_size[1]": 400, "break_price[1]": 9.7, "break_size[2]": 800, "break_price[2]": 9.5}
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def read(content, given=COSTS, **options):
    content = content.encode() if isinstance(content, str) else content
    values = entries_from(given, "--set {name}")
    return read_table(Upload("upload", content), Options(values=values, **options))


def found(items):
    assert not items.faults
    return [flat for _, flat in items.valid.values()]


def workbook(merged=(), formats=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    del book["Sheet"]
    for area in merged:
        book.worksheets[0].merge_cells(area)
    for cell, number_format in formats:
        book.worksheets[0][cell].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def with_column(header, cell, without=""):
    """The plain item, with one more column in place of the parameter `without`."""
    kept = {name: x for name, x in ITEM.items() if name != without}
    return (
        "\t".join(["sku", *kept, header]) + "\n" + "\t".join(map(str, ["A", *kept.values(), cell]))
    )


HEADERS = [
    (
        "demand",
        1200,
        1200,
        "AnnualUsage|ANNUALDEMAND|Units sold per year|Demand p.a.|12M usage"
        "|Annual Demand (D)|Jahresbedarf|Jahresverbrauch (Stk)|Demande annuelle|Annual qty",
    ),
    (
        "demand",
        100,
        1200,
        "Avg. Monthly Usage|Demand/mo|Monatsbedarf|Consommation mensuelle|demand_month",
    ),
    ("demand", 600, 1200, "Usage last 6 months"),
    ("demand", 70, 3650, "Weekly sales (units)|Bedarf pro Woche"),
    ("demand", 1.2, 1200, "Demand (000s)|Demand ('000)|Demand in thousands"),
    (
        "unit_cost",
        10,
        10,
        "Cost/Unit|Unit price excl. VAT|EK-Preis|Stückpreis|Prix d'achat|Price"
        "|Prix unitaire HT|Unit cost (C)|cost_per_unit_usd|Price ($)|price_unit",
    ),
    ("unit_cost", 1000, 10, "Price/100|Preis je 100 Stück|Unit cost (cents)|Cost per hundred"),
    ("price", 25, 25, "Unit price|Sale price|Verkaufspreis|Prix de vente|Price"),
    (
        "order_cost",
        50,
        50,
        "Cost per order|Order cost (K)|Ordering Cost (S)|Coût de passation|Rüstkosten",
    ),
    ("order_cost", 0.05, 50, "Order cost (k$)"),
    (
        "holding_rate",
        20,
        0.2,
        "Carrying cost (% of unit cost)|Carrying rate|Lagerkostensatz|Taux de possession",
    ),
    ("holding_rate", 1.5, 0.18, "Holding % per month"),
    (
        "holding_cost",
        3,
        3,
        "Holding Cost (H)|Lagerkosten pro Stück und Jahr|Carrying cost ($/unit/yr)",
    ),
    (
        "min_order",
        500,
        500,
        "MOQ|Min. Order Qty|Minimum Order Quantity (MOQ)|Mindestbestellmenge|Min qty",
    ),
    ("min_order_value", 500, 500, "MOQ ($)|Mindestbestellwert|Minimum order (EUR)"),
    ("min_order_value", "$500", 500, "Minimum order"),
    ("order_multiple", 24, 24, "Case Pack|Units/Case|Qty per box|VPE|Pack|Colisage"),
    ("max_cycle", 3, 0.25, "Shelf Life (months)|Haltbarkeit in Monaten|Durée de vie (mois)"),
    ("lead_time", 14, 14 / 365, "LT days|Lieferzeit in Tagen|Délai de livraison (jours)|Lead time"),
    ("credit_period", 45, 45 / 365, "Credit days|Zahlungsziel (Tage)|Payment terms"),
    ("credit_period", 2, 2 / 12, "Payment terms (months)"),
    ("cost_of_capital", 8, 0.08, "WACC|Cost of capital (%)|Interest rate %"),
]


@pytest.mark.parametrize(("name", "cell", "value", "headers"), HEADERS, ids=lambda x: str(x)[:16])
def test_a_usual_header(name, cell, value, headers):
    for header in headers.split("|"):
        items = read(with_column(header, cell, without=name), {})
        assert found(items) == [approx(ITEM | {name: value})], header


@pytest.mark.parametrize(
    "header",
    [
        "Annual usage value",
        "Annual demand ($)",
        "Demand YTD",
        "Demand per store",
        "Demand (days)",
        "Annual sales",
        "Demand variance",
        "Total cost",
        "Annual ordering cost",
        "Order cost per unit",
        "Freight per year",
        "Min stock",
        "Reorder point",
        "Qty (cases)",
        "Cases per pallet",
        "Purchase qty",
        "Storage",
        "Remaining shelf life",
        "Payment delay",
        "Lead time max",
        "Price incl. VAT",
        "Delivery terms",
        "Discount %",
        "Level 1",
        "Q1",
        "Sale",
    ],
)
def test_a_header_that_means_something_else_is_neither_read_nor_suggested(header):
    assert found(read(with_column(header, 7), {})) == [ITEM]
    lacking = read(with_column(header, 7, without="demand"), {})
    assert not lacking.valid and header not in str(lacking.reading.missing)


def test_the_spread_of_demand_grows_with_the_root_of_time():
    more = COSTS | {"lead_time": "7 days", "service_level": 0.9}
    for header, weeks in (("Weekly demand std dev", 365 / 7), ("Demand SD", 12)):
        (flat,) = found(read(f"Monthly demand,cost,{header}\n100,10,40\n", more))
        assert flat["demand_sd"] == approx(40 * weeks**0.5)


@pytest.mark.parametrize(
    "text",
    [
        f"Item,{MONTHS},Total,Cost\nA,{'100,' * 10}0,200,1200,10",
        f"Item,{MONTHS.replace(',', '-24 sales,')}-24 sales,Cost\nA,{'100,' * 10},200,10",
        f"Item,{','.join(f'2024-{m:02}' for m in range(1, 13))},Cost\nA,{'100,' * 12}10",
        "Item,Q1,Q2,Q3,Q4,Cost\nA,100,500,300,300,10",
        "Item,Usage M1,Usage M2,Usage M3,Cost\nA,50,100,150,10",
        f"Item,Demand{',' * 12}Cost\n,{MONTHS},\nA,{'100,' * 12}10",
        "Item,Demand,,Unit cost\n,Monthly,Annual,\nA,100,1200,10",
        "Item,Demand,Unit cost\n,units/month,$ per 100\nA,100,1000",
        ",Monthly,Unit\nItem,Demand,Cost\nA,100,10",
        "Planning,,Purchasing\nItem,Demand,Unit cost\nA,1200,10",
        "Monthly report\nItem,Annual demand,Unit cost\nA,1200,10",
        "Item,Demand,Period,Price,Price unit\nA,100,month,1000,100",
        "Artikel;Jahresbedarf;Preis;Preiseinheit\nA;1.200;1.000,00;100",
        "Group,Item,Demand,Cost\nDairy,A,1200,10\nDairy,Total,1200,10",
        "Item,Period,Demand,Unit cost,Per\nA,Monthly,100,1000,100",
        "Item,Demand,Unit cost,UOM\nA,1200,10,dozen",
        "Item,Demand,Unit price,Cost\nA,1200,10,12000",
        f"Item,{','.join(map(str, range(1, 13)))},Cost\nA{',100' * 12},10",
        "Name,Value,Unit\nDemand,100,per month\nUnit cost,10,$\nHolding rate,20,%",
        "Item,A\nMonthly demand,100\nUnit price,10",
        "Plan\nItem,Unit,A\nDemand,per month,100\nUnit price,$,10",
        "Item,Demand,Unit cost\nA,1200,10\nItem,Demand,Unit cost\nSource: made up",
        "Item,Annual demand,Unit cost,Unit price\nA,1200,10,10",
        "Item,demand,unit_cost,Holding rate,Carrying cost per unit\nA,1200,10,20%,2.00",
        "Item,demand,unit_cost,Carrying rate,Annual holding cost\nA,1200,10,20%,244.95",
        "Item,demand,unit_cost,MOQ,Pack size,Shelf life,Terms\nA,1200,10,-,n/a,0,None",
    ],
)
def test_a_layout_gives_the_plain_item(text):
    assert found(read(text)) == [approx(ITEM)]


@pytest.mark.parametrize(
    "above",
    [
        "Order cost,50,Holding rate,20%\n",
        "Assumptions\nCost per order: $50\nCarrying cost (% p.a.):,20\n\n",
        "Order cost,Holding rate\n50,20%\n\n",
        "Order cost,50,$\nHolding cost,20,% a year\nTotal demand,9999\n",
    ],
)
def test_named_values_are_defaults_under_the_flags(above):
    text = f"{above}sku,demand,unit_cost\nA,1200,10\n"
    assert found(read(text, {})) == [approx(ITEM)]
    assert found(read(text, {"order_cost": 9})) == [approx(ITEM | {"order_cost": 9})]


def test_a_named_interest_rate_gives_way_to_the_tables_own():
    text = "Interest rate,8%\nsku,demand,unit_cost,interest_charged\nA,1200,10,0.1"
    assert found(read(text)) == [ITEM | {"interest_charged": 0.1}]


def test_named_values_beside_the_table():
    text = "sku,demand,cost,,Order cost,50\nA,1200,10,,Holding rate,20%\n,,,,Checked by,AB"
    assert found(read(text, {})) == [approx(ITEM)]


def test_a_unit_that_is_not_understood_fails_its_row():
    items = read("sku,demand,cost,Price per\nA,1200,1000,100\nB,1200,10,M")
    assert items.valid[0][1] == approx(ITEM) and "not understood" in items.faults[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("demand,cost,Holding cost\n1,100,20\n1,250,20", "If it is a rate"),
        ("demand,cost,Frequency\n1,100,Monthly", "holds periods"),
        ("Usage,cost\n1,100", "read as a year's"),
        ("All figures in thousands\ndemand,cost\n1,100", "was not applied"),
    ],
)
def test_what_was_taken_for_granted_is_said(text, words):
    assert any(words in warning.text for warning in read(text).reading.warnings)


def test_a_workbook_of_dates_formats_assumptions_and_a_price_list():
    months = [datetime.datetime(2024, month, 1) for month in range(1, 13)]
    content = workbook(
        Items=[["Part no", "Price", *months], [7, 1000, *[100] * 12], ["B", 1000, *[100] * 12]],
        Prices=[["Part no", "From qty", "Price"], ["007", 400, 9.7], [None, 800, 9.5], ["Z", 1, 1]],
        Assumptions=[["Ordering cost", 50], ["Carrying cost %", 20]],
        formats=[("B2", '0.00" per 100"'), ("B3", '"$"0"/100"')],
    )
    items = read(content, {})
    assert found(items) == [approx(ITEM | BREAKS), approx(ITEM)]
    assert "'Z' is not among the items" in items.reading.warnings[0].text
    assert found(read(content, {}, price_list="none")) == [approx(ITEM)] * 2


def test_a_merged_label_gives_its_period_to_the_columns_under_it():
    rows = [["Item", "Per month", None, "Cost"], [None, "Demand", "Holding %"], ["A", 100, 2, 10]]
    content = workbook(Items=rows, merged=["A1:A2", "B1:C1", "D1:D2"])
    assert found(read(content)) == [approx(ITEM | {"holding_rate": 0.24})]


@pytest.mark.parametrize(
    "text",
    [
        "sku,demand,Price 1+,Price 400+,Price 800+\nA,1200,10,9.7,9.5",
        "sku,demand,Tier 1 (1-399),Tier 2 (400-799),Tier 3 (800+)\nA,1200,10,9.7,9.5",
        "sku,demand,1-399,400-799,800+\nA,1200,10,9.7,9.5",
        "sku,demand,Price,,\n,,1-399,400-799,800+\nA,1200,10,9.7,9.5",
        "sku,demand,cost,Qty 1,Discount 1 %,Qty 2,Discount 2 %,Qty 3,Discount 3 %"
        "\nA,1200,10,400,3,800,5,0,0",
        "sku,demand,cost,Price break 1,Price 1,Price break 2,Price 2\nA,1200,10,400,9.7,800,9.5",
        "sku,demand,cost,Break qty,Break price,Break qty,Break price\nA,1200,10,400,9.7,800,9.5",
        "sku,demand,cost,Break qty,Break price\nA,1200,10,400,9.7\nA,1200,10,800,9.5",
        "Artikel;Bedarf;Preis;Staffelmenge 1;Staffelpreis 1;Staffelmenge 2;Staffelpreis 2"
        "\nA;1200;10;400;9,7;800;9,5",
        "sku,demand,From qty,To qty,Unit price\nA,1200,800,,9.5\nA,1200,0,399,10"
        "\nA,1200,400,799,9.7",
        "sku,demand,MOQ,Price\nA,1200,1,10\n,,400,9.7\n,,800,9.5",
        "sku,demand,cost,From qty,Discount %\nA,1200,10,400,3\nA,1200,10,800,5",
        "sku,demand,cost,Quantity discount (%)\nA,1200,10,400 3; 800 5",
    ],
)
def test_price_breaks_in_any_layout(text):
    assert found(read(text)) == [approx(ITEM | BREAKS)]


@pytest.mark.parametrize(
    "prices",
    [
        "SKU;Qty;Price\na ;1;10\na;400;9,7\na;800;9,5",
        "Item,Unit price,400+,800+\nA,10,9.7,9.5",
        "Item,Supplier,Min qty,Cost\nA,S,0,10\nA,S,400,9.7\nA,Other,500,1\nA,S,800,9.5",
    ],
)
def test_a_price_list_in_a_second_file(prices):
    items = read("sku,supplier,demand\nA,S,1200", price_list=Upload("prices", prices.encode()))
    assert found(items) == [approx(ITEM | BREAKS)]


def test_there_is_no_price_below_the_first_tier():
    (flat,) = found(read("sku,demand,From qty,Price\nA,1200,400,9.7\nA,1200,800,9.5"))
    assert (flat["min_order"], flat["unit_cost"]) == (400, 9.7)


def test_one_item_in_two_places_stays_two_items():
    items = read("sku,site,demand,MOQ,cost\nA,north,1200,100,10\nA,south,600,200,9")
    assert [flat["min_order"] for flat in found(items)] == [100, 200]


def test_totals_are_told_from_items_named_total():
    rows = "A,10,1\nTotal Care,20,1\nDairy total,30,2\nB,5,1\nC,6,1\n,11,2\nGRAND TOTAL:,41,\n"
    items = read(f"Item,Demand,Cost\n{rows}")
    assert [items.ids[row] for row in items.valid] == ["A", "Total Care", "B", "C"]
    assert not items.faults


def test_packs_become_units_where_their_size_is_known():
    (flat,) = found(read("demand,Price per case,MOQ (cases),Case pack\n1200,240,10,24"))
    assert (flat["unit_cost"], flat["min_order"]) == approx((10, 240))


IN_CASES = Upload("prices", b"sku,From qty (cases),Price\nA,0,10\nA,20,9.7\nA,40,9.5")


@pytest.mark.parametrize(
    ("text", "prices"),
    [
        ("sku,demand,Case pack\nA,1200,20", IN_CASES.content),
        ("sku,Demand (cases),Case pack\nA,60,20", IN_CASES.content),
        (
            "sku,demand,cost,Case pack\nB,,,5\nA,1200,10,20",
            b"sku,From qty,Price per case\nA,400,194\nA,800,190",
        ),
        (
            "sku,demand,cost,Case pack\nA,1200,10,20",
            b"sku,Qty 1 (cases),Price 1,Qty 2 (cases),Price 2\nA,20,9.7,40,9.5",
        ),
    ],
)
def test_a_price_list_in_packs_is_turned_into_units_by_the_items_pack_size(text, prices):
    items = read(text, price_list=Upload("prices", prices))
    assert [flat for _, flat in items.valid.values()] == [
        approx(ITEM | BREAKS | {"order_multiple": 20})
    ]
    assert any("counts packs" in each.text for each in items.reading.warnings)


@pytest.mark.parametrize(
    "text", ["sku,demand\nA,1200", "sku,demand,Case pack\nA,1200,20\nA,600,10"]
)
def test_a_price_list_in_packs_of_no_one_size_is_asked_about(text):
    items = read(text, price_list=IN_CASES)
    (question,) = items.reading.questions
    assert not items.valid and "'From qty (cases)' is in packs" in question.text
    assert not items.reading.missing
    header, answer = question.choices[1].value.replace("N units", "20 units").split("=")
    settled = read(text, price_list=IN_CASES, columns={header: answer})
    assert found(settled)[0]["break_size[1]"] == 400


def test_a_price_list_in_the_packs_of_the_demand_stays_in_packs():
    (flat,) = found(read("sku,Demand (cases)\nA,60", price_list=IN_CASES))
    assert (flat["demand"], flat["break_size[1]"]) == (60, 20)


def test_a_named_value_in_packs_is_not_read_as_units():
    items = read("MOQ (cases),10\n\nsku,demand,cost\nA,1200,10")
    assert found(items) == [ITEM] and "is in packs" in items.reading.warnings[0].text
    assert found(read("MOQ (cases),10\n\nsku,Demand (cases),cost\nA,60,10"))[0]["min_order"] == 10


@pytest.mark.parametrize(
    ("header", "cell", "choice", "name", "value"),
    [
        ("Shelf life", 2, 2, "max_cycle", 2 / 12),
        ("credit_period", 30, 0, "credit_period", 30 / 365),
        ("Carrying cost", 0.25, 1, "holding_rate", 0.25),
        ("MOQ (pallets)", 2, 0, "min_order", 2),
        ("Payment terms", "0.02/10 net 30", 0, "cash_discount", 0.02),
    ],
)
def test_a_question_is_settled_by_its_choice(header, cell, choice, name, value):
    text = with_column(header, cell, without=name)
    items = read(text, {})
    (question,) = items.reading.questions
    assert not items.valid and question.rows == [0]
    _, flag, answer = question.choices[choice]
    settled = read(text, {}, **{f"{flag[2:]}s": dict([answer.rsplit("=", 1)])})
    assert found(settled)[0][name] == approx(value)


def test_two_columns_that_disagree():
    (question,) = read("Demand 2023,Demand 2024,cost\n1,2,3").reading.questions
    assert question.choices[1].value == "Demand 2024=demand"
    items = read(with_column("Purchase price", 11), {})
    assert found(items) == [ITEM] and items.reading.warnings[0].kind == "columns that disagree"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Lead time", "2-3 weeks"),
        ("lead_time", "TBD"),
        ("Service level", "high"),
        ("Selling price", "on request"),
        ("Payment terms", "Consignment"),
        ("Current order qty", "varies"),
        ("Supplier", "#N/A"),
        ("Freight", "Prepaid"),
    ],
)
def test_a_column_that_cannot_change_the_order_fails_no_row(header, cell):
    assert found(read(with_column(header, cell), {})) == [ITEM]


def test_terms_in_three_columns():
    for head in ("Net days,Discount %,Discount days", "Zahlungsziel,Skonto,Skontotage"):
        (flat,) = found(read(f"demand,cost,{head}\n1200,10,30,2,10"))
        terms = {"credit_period": 30 / 365, "cash_discount": 0.02, "discount_period": 10 / 365}
        assert flat == approx(ITEM | terms)


@pytest.mark.parametrize(
    "text",
    [
        f",,Revenue\nItem,Cost,{MONTHS}\nA,10{',100' * 12}",
        ",,Annual\nItem,Demand,Cost\nA,1200,12000",
    ],
)
def test_a_word_in_the_upper_row_is_not_dropped(text):
    items = read(text)
    assert not items.valid and items.reading.missing[0].required


def test_a_row_for_each_month_is_a_history():
    items = read("sku,Month,demand,cost\nA,Jan,100,10\nA,Feb,90,10")
    assert found(items) == [ITEM | {"demand": approx(1140)}]


def test_a_repeated_id_gets_a_warning():
    (warning,) = read("sku,demand,cost\nA,100,10\nA,90,10").reading.warnings
    assert (warning.kind, warning.rows) == ("a repeated id", [0, 1])


def test_a_row_in_two_currencies_waits_for_the_rate():
    items = read("demand,Unit cost (EUR),order_cost\n1200,10,€50\n1200,10,$50")
    (question,) = items.reading.questions
    assert (question.rows, question.choices[0].value, list(items.valid)) == ([1], "$=RATE", [0])


def test_the_reading_is_there_when_columns_are_missing():
    reading = read("Item,Vendor,Usage/month\nA,Acme,100", {}).reading
    assert [(x.name, x.required) for x in reading.missing] == [
        ("unit_cost", True),
        ("order_cost", False),
        ("holding_rate", False),
    ]
    usage = reading.columns[2]
    assert (usage.meaning, usage.typed, usage.understood) == ("demand", "100", "1,200 units a year")
    assert {"unit_cost", "ignore"} <= set(usage.choices)


def test_a_table_of_suppliers_is_joined_by_name():
    content = workbook(
        Items=[["sku", "Vendor", "demand", "cost"], ["A", "Acme", 1, 1], ["B", "Zed", 1, 1]],
        Suppliers=[["Supplier", "Order cost", "Minimum order"], [" ACME", 80, "€500"]],
    )
    items, plain = read(content, suppliers="suppliers"), {"demand": 1, "unit_cost": 1, **COSTS}
    assert found(items) == [plain | {"supplier_order_cost": 80, "min_order_value": 500}, plain]
    (warning,) = [x for x in items.reading.warnings if x.kind == "a supplier with no terms"]
    assert warning.rows == [1]


def test_any_table_is_read_or_refused_and_no_row_is_lost():
    rng = random.Random(12)
    headers = [header for *_, several in HEADERS for header in several.split("|")]
    headers += [
        *MONTHS.split(","),
        "sku",
        "Qty 1",
        "Price 1",
        "400+",
        "From qty",
        "Discount",
        "",
    ] * 3
    headers += ["price_breaks", "MOQ (cases)", "Period", "Supplier", "model", "Break price"] * 3
    cells = [
        "",
        "0",
        "1",
        "400",
        "9.7",
        "20%",
        "$5",
        "A",
        "Total",
        "net 30",
        "6/4",
        "-1",
        "month",
        "4 3%",
    ]
    for _ in range(400):
        head = ["sku", "demand", "unit_cost", *rng.sample(headers, rng.randint(0, 6))][
            rng.choice([0, 0, 2]) :
        ]
        rows = [
            rng.choices(cells, [2, 1, 4, 9, 9, *[1] * 9], k=len(head))
            for _ in range(rng.randint(1, 4))
        ]
        try:
            items = read("\n".join("\t".join(row) for row in [head, *rows]))
        except InputError as error:
            assert error.fix and error.place
            continue
        assert sorted([*items.valid, *items.faults, *items.skipped]) == list(
            range(len(items.sheet.rows))
        )
        assert all(isinstance(x, float) for _, flat in items.valid.values() for x in flat.values())
