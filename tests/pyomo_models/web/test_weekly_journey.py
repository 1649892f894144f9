"""A buyer's two weeks in headless Chromium, with real clicks."""

import re
import shlex
from pathlib import Path

import openpyxl
import pandas
from playwright.sync_api import expect

import pyomo_models

MARKUP = "<img src=x onerror=alert(1)>"
SUPPLIERS = """Supplier,Payment terms,Lead time days,Minimum order value,Freight,Free freight from
Acme,2/10 net 30,7,300,25,1000
Bolt,On the nod,7,,,
"""


def stock(*on_hand):
    rows = "A1,Hinge,Acme,4,12,70", f"A2,{MARKUP},Acme,10,1,14", "B1,Rivet,Bolt,0.5,100,700"
    lines = (f"{row},{units}" for row, units in zip(rows, on_hand, strict=True))
    return "\n".join(["SKU,Description,Supplier,Unit cost (EUR),Case pack,Moves,On hand", *lines])


def fetched(page, target, folder):
    with page.expect_download() as coming:
        target.click()
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def set_the_day(page, day):
    page.click("#more summary")
    page.fill("#choice-today", day)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_two_weeks(tab, write, tmp_path, cli, monkeypatch):
    page, suppliers = tab(), write("suppliers.csv", SUPPLIERS)
    page.set_input_files("#file", [suppliers, write("week 1.csv", stock(90, 20, 350))])
    page.get_by_label("Moves: read as").select_option("demand")
    page.get_by_label("Moves: unit").select_option("weekly")
    expect(page.locator("#columns")).to_contain_text("3,650 units a year")
    page.fill("#choice-order_cost", "5")
    page.fill("#choice-holding_rate", "20%")
    page.fill("#choice-supplier_order_cost", "20")
    page.fill(".question input", "net 45")
    set_the_day(page, "2027-01-04")
    page.click("#solve")  # with the focus in a field, and an answer that was not sent

    options = {"suppliers": suppliers, "columns": {"Moves": "demand:weekly"}, "periods": 26}
    options |= {"cells": {"On the nod": "net 45"}, "supplier_order_cost": 20}
    options |= {"order_cost": 5, "holding_rate": "20%"}
    plan = pyomo_models.plan(tmp_path / "week 1.csv", today="2027-01-04", **options)
    todays = plan.lines[plan.lines["order_date"] == "2027-01-04"].set_index("id")["quantity"]
    expect(page.locator("#cards h2")).to_have_text(["Bolt", "Acme"])
    expect(page.locator("#urgent li")).to_have_text([re.compile("B1 Rivet runs out on 7 January")])
    for name, units in todays.items():
        expect(page.get_by_label(f"Order today: {name}")).to_have_value(str(units))

    acme = page.get_by_role("region", name="Acme")
    page.get_by_label("On the order: A2").uncheck()
    page.get_by_label("Order today: A1").fill("50")
    page.click("#orders-headline")
    changed = plan.changed({"A1": 60, "A2": 0})
    expect(page.locator("#changes")).to_contain_text(
        f"2 changes cost {changed.extra_cost:.2f} more"
    )
    expect(acme.locator(".gauge")).to_have_text(
        ["Minimum 300: 60.00 short", "Free freight 1,000: 760.00 short"]
    )
    expect(acme).to_contain_text("50 was rounded up to whole packs")
    # 90 in stock and 60 more last 15 days, at 10 a day.
    expect(acme.locator("tbody tr").first.locator("td").nth(5)).to_contain_text("19 Jan")
    page.get_by_label("A pack more: A1").click()
    page.get_by_label("A pack more: A1").click()
    expect(acme.locator(".gauge").first).to_have_text("Minimum 300: met")

    page.reload()
    expect(page.get_by_label("Order today: A1")).to_have_value("84")
    page.get_by_label("Order today: A1").fill("12" + "0" * 20)
    page.keyboard.press("Tab")
    expect(acme).to_contain_text("no quantity to order")
    expect(page.get_by_label("Order today: A1")).to_have_value("84")
    page.get_by_label("Order today: B1").fill("1,200")
    book = fetched(page, page.get_by_role("button", name="Workbook"), tmp_path)
    rows = [row for row in openpyxl.load_workbook(book)["Today"].values if row[1]][1:]
    assert {row[1]: row[3] for row in rows} == {"A1": 84, "B1": 1200}
    odoo = pandas.read_csv(fetched(page, page.get_by_role("button", name="For Odoo"), tmp_path))
    assert odoo["order_line/product_qty"].tolist() == [1200, 84]
    order = fetched(page, acme.get_by_role("button", name="Order to print"), tmp_path).read_text()
    assert "84 (7 x 12)" in order and "Currency: EUR" in order
    assert "Rivet" not in order and "A2" not in order

    page.set_input_files("#file", write("holidays.csv", "Name,Place\nAda,Rome"))
    expect(page.locator("#earlier-plan")).to_contain_text("files (suppliers.csv, week 1.csv)")
    page.get_by_role("button", name="Go back to it").click()
    page.set_input_files("#file", write("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(99)))
    expect(page.locator("#table-error")).to_contain_text("photo.png")
    expect(page.get_by_label("Order today: B1")).to_have_value("1200")
    assert not page.locator("img").count()

    page = tab()
    page.set_input_files("#file", [write("week 2.csv", stock(104, 6, 9000)), suppliers])
    expect(page.locator("#remembered")).to_be_visible()
    expect(page.locator("#choice-order_cost")).to_have_value("5")
    expect(page.locator("#counts")).to_have_text("3 items ready for today's orders.")
    expect(page.locator("#choice-today")).to_have_value("")
    set_the_day(page, "2027-01-11")
    page.route("**/job?run=*", never_finishing)
    page.click("#solve")
    page.wait_for_function("() => JSON.parse(sessionStorage['pyomo-models desk']).running")
    page.reload()
    expect(page.locator("#running")).to_be_visible()
    page.unroute("**/job?run=*")
    expect(page.locator("#cards h2")).to_have_text(["Acme"])
    expect(page.locator("#changes")).to_be_hidden()
    seen = page.locator("#orders-headline").inner_text()
    monkeypatch.chdir(tmp_path)
    assert seen in cli(*shlex.split(page.locator("#orders-command").text_content())[1:]).out

    page = tab()
    page.set_input_files("#file", [Path("week 2.csv"), suppliers])
    page.click("#forget")
    expect(page.get_by_label("Moves: read as")).to_have_value("ignore")
    assert page.evaluate("localStorage.length") == 0


def never_finishing(route):
    """The page hears that its solve is running, however quick the machine."""
    if route.request.method == "GET":
        route.fulfill(json={"state": "running", "message": "", "progress": [0, 0], "files": []})
    else:
        route.continue_()


def test_every_view_of_the_sample_on_a_phone(tab):
    page = tab(380)
    expect(page.locator("#needs")).to_be_in_viewport()
    page.click("#sample")
    expect(page.locator("#counts")).to_contain_text("14 items")
    expect(page.locator("#solve")).to_be_in_viewport()
    assert fits(page)
    page.click("#solve")
    expect(page.locator("#cards h2").first).to_have_text("Leaf & Root Teas")
    assert fits(page)

    page.click("#tab-stock")
    page.get_by_role("button", name="MG-401").click()
    expect(page.locator("#sales-plot path")).to_have_count(2)
    stock = page.locator("#projected-plot path").get_attribute("d")
    page.get_by_label("Order today: MG-401").fill("48")
    expect(page.locator("dialog tbody tr").first).to_contain_text("Added by you")
    assert page.locator("#projected-plot path").get_attribute("d") != stock and fits(page)
    page.click("#item-close")

    page.click("#tab-cash")
    page.fill("#cash-limit", "lots")
    page.click("#cash-solve")
    expect(page.locator("#job-message")).to_contain_text("cash limit")
    page.fill("#cash-limit", "19,000")
    page.click("#cash-solve")
    expect(page.locator("#cash-words")).to_contain_text("against a limit of 19,000.00")
    expect(page.locator("#changes")).to_contain_text("Your change")
    expect(page.locator("#reading")).to_be_hidden()
    assert fits(page)

    page.click("#tab-steady")
    advice = page.locator("#plan-table td[data-label='What to do']").first
    expect(advice).to_contain_text("13.40")
    assert fits(page) and advice.evaluate("x => x.scrollWidth <= x.clientWidth")
    page.click("#tab-replay")
    page.click("#replay-start")
    expect(page.locator("#replay-panel .lead")).to_contain_text("The plan met")
    assert fits(page)
    text = page.locator("#catalogue-view").evaluate(
        "x => { x = x.cloneNode(true); x.querySelectorAll('pre').forEach(p => p.remove()); "
        "return x.textContent }"
    )
    assert not re.search(r"--[a-z]|Q =|k-th|lasticity", text)
