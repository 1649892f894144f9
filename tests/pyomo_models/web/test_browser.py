"""The steady policy and one item in headless Chromium, by keyboard alone."""

import re
import shlex
from pathlib import Path

import pandas
import pytest
from playwright.sync_api import expect

import pyomo_models
from benchmarks import catalogue
from tests.pyomo_models.web.test_weekly_journey import MARKUP, fits, never_finishing

_WAY_TO = """node => node !== document.activeElement && (
    node.compareDocumentPosition(document.activeElement) & Node.DOCUMENT_POSITION_FOLLOWING
        ? "Shift+Tab" : "Tab")"""


def press(page, selector, key="Enter"):
    """Reaches it with the Tab key alone."""
    target = page.locator(selector).first
    expect(target).to_be_enabled()
    for _ in range(250):
        if not (way := target.evaluate(_WAY_TO)):
            return page.keyboard.press(key)
        page.keyboard.press(way)
    pytest.fail(f"{selector} cannot be reached by keyboard")


def type_in(page, selector, text):
    press(page, selector, "ControlOrMeta+a")
    page.keyboard.insert_text(text)
    page.keyboard.press("Enter")


def fetched(page, selector, folder):
    with page.expect_download() as coming:
        press(page, selector)
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def first_cells(page):
    return page.locator("#plan-table tbody td:first-child")


def test_a_catalogue_from_file_to_workbook(tab, write, tmp_path, cli, monkeypatch):
    rows = ["A,Acme,100,10,90", f"{MARKUP},Acme,400,4,60", "C,Bolt,50,-3,30", "D,Bolt,20,8,300"]
    table = write("stock list.csv", "\n".join(["SKU,Supplier,Moves,Unit cost,Shelf life", *rows]))
    page = tab()
    page.set_input_files("#file", table)
    page.get_by_label("Moves: read as").select_option("demand")
    page.get_by_label("Moves: unit").select_option("monthly")
    expect(page.locator("#columns")).to_contain_text("1,200 units a year")
    press(page, ".question button:has-text('days')")
    expect(page.locator(".question")).to_have_count(0)
    press(page, "#solve")
    expect(page.locator("#choice-order_cost")).to_be_focused()
    expect(page.locator("#counts")).to_contain_text("No item can be solved yet")
    type_in(page, "#choice-order_cost", "lots")
    expect(page.locator("#choice-order_cost-error")).to_contain_text("lots")
    type_in(page, "#choice-order_cost", "50")
    type_in(page, "#choice-holding_rate", "20%")
    expect(page.locator("#said-holding_rate")).to_contain_text("20% a year")
    assert fits(page)
    press(page, "#solve")
    expect(first_cells(page)).to_have_text(["A", MARKUP, "C", "D"])
    expect(page.locator("#plan-table tbody tr").first).to_contain_text("245")
    press(page, "[data-sort=order]")
    expect(first_cells(page)).to_have_text([MARKUP, "A", "D", "C"])
    page.select_option("#plan-filter", "look")
    expect(page.locator("tr.look td:first-child")).to_have_text(["C"])
    page.select_option("#plan-filter", "all")
    type_in(page, "#plan-search", "bolt")
    expect(first_cells(page)).to_have_text(["D", "C"])
    page.select_option("#plan-by", "suppliers")
    expect(first_cells(page)).to_have_text(["Acme", "Bolt"])
    assert fits(page) and not page.locator("img").count()

    workbook = pandas.read_excel(fetched(page, "text=Download the workbook", tmp_path))
    report = fetched(page, "text=Download the report", tmp_path).read_text()
    assert "&lt;img" in report and MARKUP not in report
    command = fetched(page, "text=Download the command", tmp_path).read_text()
    monkeypatch.chdir(tmp_path)
    Path("plan.xlsx").unlink()
    cli(*shlex.split(command)[1:])
    pandas.testing.assert_frame_equal(pandas.read_excel("plan.xlsx"), workbook)


def test_one_item_from_a_row_to_a_file(tab, tmp_path):
    page = tab(380)
    page.set_input_files("#file", "instances/buying.xlsx")
    press(page, "#solve")
    press(page, "#plan-table td button")
    expect(page.locator("#start")).to_have_value(re.compile(r"your item \w+ \(.+\)"))
    answer = page.locator("#item-result")
    expect(answer).to_contain_text("Order 528 units")
    expect(answer).to_contain_text("Take the 2% discount")
    type_in(page, "#today", "240")
    expect(page.locator("#cost-curve")).to_contain_text("today")
    stock = page.locator("#stock-plot path").get_attribute("d")
    type_in(page, "#values-cost_of_capital", "60%")
    expect(answer).to_contain_text("Skip the 2% discount")
    assert page.locator("#stock-plot path").get_attribute("d") != stock
    type_in(page, "#values-cost_of_capital", MARKUP)
    expect(page.locator("#values-cost_of_capital-error")).to_contain_text("<img")
    type_in(page, "#values-cost_of_capital", "8%")
    expect(page.locator("#item-room")).to_contain_text("demand")
    press(page, "#compare", "Space")
    type_in(page, "#other-terms", "net 60")
    type_in(page, "#other-min_order", "600")
    expect(answer).to_contain_text("Order 624 units")
    a, b = (
        pyomo_models.solve(fetched(page, x, tmp_path)).objective for x in ("#save", "#save-other")
    )
    expect(page.locator("#verdict")).to_have_text(f"Offer A is better, by {b - a:,.2f} a year.")
    assert fits(page) and not page.locator("img").count()


def test_an_answer_with_a_placeholder_is_typed(tab, write):
    rows = "A,1200,10,50,20%,net 30,3", "B,1200,10,50,20%,Consignment,"
    head = "sku,demand,unit_cost,order_cost,holding_rate,terms,MOQ (cases)"
    page = tab(380)
    page.set_input_files("#file", write("t.csv", "\n".join([head, *rows])))
    terms, size = ".question:has-text('terms') input", ".question:has-text('MOQ') input"
    page.fill(size, "lots")
    assert fits(page) and not page.get_by_role("button", name="TERMS").count()
    type_in(page, terms, "whenever")
    expect(page.locator("#questions")).to_contain_text("'whenever' are not understood")
    type_in(page, terms, "net 90")
    expect(page.locator("#remarks")).to_contain_text("You chose to read Consignment as net 90.")
    expect(page.locator(size)).to_have_value("lots")
    press(page, size)
    expect(page.locator(".question .error")).to_contain_text("lots units is not a unit")
    type_in(page, size, "100")
    expect(page.locator("#counts")).to_have_text("2 items ready for a steady policy.")
    press(page, "#solve")
    expect(page.locator("#plan-table tbody tr").first).to_contain_text("300")
    expect(page.locator("#command")).to_contain_text('--cell "Consignment=net 90"')


def test_answers_about_rates_and_further_tables_are_sent_and_can_be_undone(tab):
    blank = {"before": "EUR=", "word": "RATE", "after": ""}
    choices = [
        {"label": "its rate", "flag": "--rate", "value": "EUR=RATE", "placeholder": blank},
        {"label": "past sales", "flag": "--history", "value": "Sales"},
        {"label": "older sales", "flag": "--history", "value": "Old"},
        {"label": "no history", "flag": "--history", "value": "none"},
    ]
    question, sent = {"text": "which", "place": "row 2", "count": 1, "choices": choices}, []

    def always_asking(route):
        sent.append(route.request.post_data_json["choices"])
        found = route.fetch(post_data={}).json()
        route.fulfill(json=found | {"questions": [question], "notes": [{"text": MARKUP}]})

    page = tab()
    page.route("**/reading", always_asking)
    page.set_input_files("#file", "instances/items.csv")
    remarks = page.locator("#remarks")
    type_in(page, ".question input", "1,080")
    expect(remarks).to_contain_text("You chose a rate of 1.080 for EUR.")
    for label, sheet in (("past sales", "Sales"), ("older sales", "Old"), ("no history", "none")):
        page.get_by_role("button", name=label).click()
        expect(remarks).to_contain_text("no past sales" if sheet == "none" else f"{sheet} as past")
    remarks.get_by_role("button", name="Undo").first.click()
    expect(remarks).not_to_contain_text("EUR")
    rate, none = ["--rate", "EUR=1.080"], ["--history", "none"]
    assert sent[-3:] == [[rate, ["--history", "Sales"], ["--history", "Old"]], [rate, none], [none]]
    expect(page.locator("#notes")).to_contain_text(MARKUP)


def test_a_blank_form_two_offers_and_a_paper(tab):
    page = tab(view="#item")
    page.select_option("#start", "a blank form")
    expect(page.locator("#item-result")).to_contain_text("Fill in demand and purchase price")
    expect(page.locator("#item-error")).to_be_hidden()
    assert not re.search("shah|lasticity|papers' two", page.locator("#item-form").text_content())
    values = {"demand": "1,200", "unit_cost": "9,95", "order_cost": "50", "holding_rate": "20%"}
    for name, text in (values | {"terms": "net 30"}).items():
        page.fill(f"#values-{name}", text)
    expect(page.locator("#values-demand")).to_have_value("1200")
    page.check("#compare")
    page.fill("#other-unit_cost", "10")
    page.fill("#other-terms", "net 90")
    page.reload()
    page.get_by_role("button", name="Enter your cost of capital").click()
    page.keyboard.type("8%")
    expect(page.locator("#verdict")).to_contain_text("Offer B is better")
    page.check("#item-form .papers")
    page.select_option("#start", "shah2013")
    expect(page.locator("#item-result")).to_contain_text("199,124.34")


def test_typed_numbers_lose_their_separators(tab):
    cases = [
        ("1,200", None, "1200"),
        ("1,200", "comma", "1.2"),
        ("1.200", None, "1.200"),
        ("1.200", "comma", "1200"),
        ("9,95", None, "9.95"),
        ("0,125", None, "0.125"),
        ("$1,234,567.50", "comma", "$1234567.5"),
        ("1.234,5 kg", None, "1234.5 kg"),
        ("12 000", None, "12000"),
        ("2/10 net 30", None, "2/10 net 30"),
        ("1,2,3", None, "1,2,3"),
    ]
    script = "async all => { const w = await import('/static/words.js'); "
    script += "return all.map(([text, mark]) => w.plain(text, mark)) }"
    assert tab().evaluate(script, [list(x) for x in cases]) == [each[2] for each in cases]


def test_a_table_with_decimal_commas_and_a_time_that_is_mapped_by_hand(tab, write):
    head = "SKU;Annual demand;Unit cost;On hand;Case pack;Wait;Order cost;Holding rate"
    page = tab()
    page.set_input_files("#file", write("t.csv", f"{head}\nA;52;300,5;0,5;0,125;9;1,5;20%"))
    page.get_by_label("Wait: read as").select_option("lead_time")
    expect(page.locator("#columns")).to_contain_text("9 days")
    page.click("#solve")
    box = page.get_by_label("Order today: A")
    box.fill("1,125")
    page.get_by_label("A pack more: A").click(click_count=2)
    expect(box).to_have_value("1,375")
    page.set_input_files("#file", write("other.csv", "Name,Height\nAda,1.7"))
    expect(page.locator("#counts")).to_contain_text("No item")
    box.fill(f"2{box.input_value()[1:]}")
    expect(page.locator("#orders-headline")).to_contain_text("worth 713.69")


@pytest.mark.slow
def test_10000_rows_can_be_cancelled_and_solved_beside_another_tab(tab, tmp_path):
    large, small = tab(), tab()
    large.set_input_files("#file", catalogue.write(tmp_path / "large.csv", 10_000))
    small.set_input_files("#file", "instances/buying.xlsx")
    large.route("**/job?run=*", never_finishing)
    large.click("#solve")
    with large.expect_response(lambda answer: answer.request.method == "DELETE") as stopped:
        large.click("#cancel")
    assert stopped.value.ok
    expect(large.locator("#job-message")).to_have_text("Cancelled.")
    large.unroute("**/job?run=*")
    for page in (large, small):
        page.click("#solve")
    expect(small.locator("#plan-count")).to_have_text("1 to 5 of 5")
    expect(large.locator("#plan-count")).to_have_text("1 to 100 of 10,000")
    large.fill("#plan-search", "009999")
    expect(first_cells(large)).to_have_text(["009999"])
