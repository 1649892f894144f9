// The steady policy: how much of each item to order, and how often.
import { $, download, el, fill, link, options, records, table } from "./common.js";
import { grid } from "./grid.js";
import { openForm } from "./item.js";
import { desk } from "./state.js";
import { counted, exact, inMoney, money, number } from "./words.js";

const collator = new Intl.Collator(undefined, { numeric: true });
const prices = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 6 });
const supplierKey = (name) => name.toLowerCase().split(/\s+/).join(" ");
const needsALook = (line) => line.needs_a_look || line.to_look_at > 0;
const FILTERS = { look: ["Need a look", needsALook], discount: ["Take a discount", (line) => line.discount] };
const figure = (name, title, digits = 0) => ({ name, title, isNumber: true, show: (value) => number(value, digits) });
const amount = (name, title) => ({ name, title, isNumber: true, show: (value) => value != null && exact(value) });
const text = (name, title) => ({ name, title, isLong: true });

function lines(rows) {
  return records(rows).map((line) => {
    const status = ["optimal", "best_found", undefined].includes(line.status) ? "" : line.status;
    const words = [line.item, line.description, line.supplier, line.advice, status, line.message];
    return { ...line, unsolved: status, key: supplierKey(line.supplier), text: words.join("\n").toLowerCase() };
  });
}

function itemColumns(inOwn) {
  const open = (line) => openForm({ id: line.item, description: line.description }, { row: line.row })
    .catch((error) => fill($("job-message"), error.message).scrollIntoView({ block: "nearest" }));
  return [
    { name: "item", title: "Item", show: (name, line) => (line.status === "invalid" ? name : link(name, () => open(line))) },
    text("description", "Description"), { name: "supplier", title: "Supplier" },
    amount("order", "Order (units)"), figure("days", "Days apart", 1), amount("reorder_at", "Reorder at"), amount("order_up_to", "Order up to"),
    { name: "price", title: inOwn("Price"), isNumber: true, show: (value) => value != null && prices.format(value) },
    { name: "order_value", title: inOwn("Order value"), isNumber: true, show: money },
    { ...figure("pay_by", "Pay by day"), keepsZero: true }, text("advice", "What to do"),
    { ...figure("saving", inOwn("Saving a year")), keepsZero: true },
    { name: "unsolved", title: "No order" }, text("message", "Needs a look"),
  ];
}

export function showSteady(plan, isAlone) {
  const inOwn = (words) => inMoney(words, plan.currency || desk.currency);
  const [items, suppliers] = [lines(plan.items), lines(plan.suppliers)];
  const discounted = new Set(items.filter((line) => line.discount).map((line) => line.key));
  for (const line of suppliers) line.discount = discounted.has(line.key);
  const names = suppliers.map((line) => [line.key, line.supplier]).sort((a, b) => collator.compare(a[1], b[1]));
  const by = el("select", { id: "plan-by", "aria-label": "Rows", hidden: !names.length, oninput: draw }, options([["items", "By item"], ["suppliers", "By supplier"]]));
  const supplier = el("select", { id: "plan-supplier", "aria-label": "Supplier", hidden: !names.length, oninput: () => shown.restart() }, options([["", "All suppliers"], ...names]));
  const showItemsOf = (line) => {
    [by.value, supplier.value] = ["items", line.key];
    draw();
    supplier.focus();
  };
  const columns = {
    items: itemColumns(inOwn),
    suppliers: [
      { name: "supplier", title: "Supplier", show: (name, line) => link(name, () => showItemsOf(line)) },
      figure("items", "Items"), figure("days", "Days apart", 1), figure("purchases", inOwn("Purchases a year")),
      figure("saving", inOwn("Saving a year")), figure("to_look_at", "Rows to look at"), text("advice", "Its order"),
    ],
  };
  const host = el("div");
  let shown;
  function draw() {
    const wanted = (line) => !supplier.value || line.key === supplier.value;
    shown = grid("plan", { columns: columns[by.value], filters: FILTERS, controls: [by, supplier], isMarked: needsALook, wanted });
    shown.show(by.value === "items" ? items : suppliers);
    const wasFocused = document.activeElement === document.body && host.isConnected;
    fill(host, shown.node);
    if (wasFocused) by.focus();
  }
  draw();
  const [lead, ...rest] = plan.headlines;
  fill($("plan"),
    el("div", { id: "headlines", class: "answer" }, el("p", { class: "lead" }, lead), el("ul", {}, rest.map((words) => el("li", {}, words)))),
    isAlone && el("p", { class: "small" }, "For today's orders and their cash, the files must give the stock on hand."),
    el("p", { class: "row" }, el("span", { id: "steady-downloads", class: "row" }), link("Download the command", () => download("command.txt", `${plan.command}\n`))),
    host,
    plan.sections.filter((part) => part.rows.length).map((part) => [
      el("h3", {}, part.title), table(part.columns, part.rows, part.numbers_from, "cards"), el("p", { class: "small" }, part.note),
    ]),
    el("details", {}, el("summary", {}, "How this policy was made", plan.remarks.length > 0 && ` (${counted(plan.remarks.length, "warning")})`),
      el("ul", {}, plan.remarks.map((words) => el("li", {}, words))),
      el("p", {}, "This command repeats it, in the folder that holds your files:"), el("pre", { id: "command", tabindex: 0 }, plan.command)));
}
