// Today's orders by supplier, with what runs out first on top.
import { currency, dayOf, endOf, keyOf, now, planned, quantityBox, settledChanges } from "./changes.js";
import { $, api, download, el, fill, link } from "./common.js";
import { openItem } from "./detail.js";
import { desk, ofRun } from "./state.js";
import { counted, day, inMoney, money, number } from "./words.js";

const CARDS = 10, LINES = 25, URGENT = 5; // shown at first, and added by each "Show more"
const NEVER = "9999";
let cards = new Map(); // by the supplier's name, those that are drawn
let mostCards;

const firstEnd = (lines) => lines.reduce((first, line) => ((line.without ?? NEVER) < first ? line.without : first), NEVER);
const localDay = () => new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString().slice(0, 10);

export function showOrders(note) {
  [cards, mostCards] = [new Map(), CARDS];
  const { blank } = desk.solved;
  const isOld = planned.today < localDay() && !desk.solved.choices.some(([flag]) => flag === "--today");
  const search = el("input", { id: "orders-search", type: "search", placeholder: "Search", "aria-label": "Find a supplier or an item", oninput: redraw });
  const lines = planned.orders.reduce((sum, each) => sum + each.lines.length, 0);
  fill($("orders-panel"),
    [note, blank?.length > 0 && `Planned without: ${blank.join(", ")}. You can give them under "Costs and readings".`, isOld && `This plan is for ${day(planned.today)}. Solve again for today's.`].map((text) => text && el("p", { class: "note" }, text)),
    el("div", { class: "answer" },
      el("p", { class: "lead", id: "orders-headline" }),
      el("p", { class: "small" }, `${planned.scope}.`, currency() && ` Amounts are in ${currency()}.`,
        planned.cash_limit != null && ` The cash limit is ${money(planned.cash_limit)} a month.`, " ", el("span", { id: "orders-waiting" }))),
    urgent(),
    el("div", { class: "row", id: "orders-downloads" },
      el("span", {}, "Download:"),
      fileButton("Orders to print", "purchase_orders.html"), fileButton("Workbook", "orders.xlsx"), fileButton("Report", "report.html"),
      fileButton("For Odoo", "orders.odoo.csv"), fileButton("For ERPNext", "orders.erpnext.csv"),
      lines > LINES && search),
    el("p", { id: "download-error", class: "error", role: "alert" }),
    el("div", { id: "cards" }),
    el("p", { id: "more-cards" }),
    el("details", { id: "orders-about" },
      el("summary", {}, "How this plan was made", planned.remarks.length > 0 && ` (${counted(planned.remarks.length, "warning")})`),
      el("p", { id: "orders-verdict" }),
      el("ul", {}, planned.remarks.map((text) => el("li", {}, text))),
      el("p", {}, "The Odoo and ERPNext layouts have not been tried on a live system. This command gives the plan before your changes, in the folder that holds your files:"),
      el("pre", { id: "orders-command", tabindex: 0 }, planned.command)));
  update();
}

/** As it was solved, so that a change does not move the page under the pointer. */
function urgent() {
  const short = [...planned.rows.values()].filter((each) => each.short).sort((a, b) => (a.short[1] ?? NEVER).localeCompare(b.short[1] ?? NEVER) || b.short[3] - a.short[3]);
  const toItems = (words, filter) => link(words, () => dispatchEvent(new CustomEvent("items", { detail: filter })));
  const others = [...planned.rows.values()].filter((each) => each.message && !each.short).length;
  const rest = [
    short.length > URGENT && toItems(`${number(short.length - URGENT)} more like that`, "short"),
    planned.unplanned.length > 0 && toItems(`${counted(planned.unplanned.length, "item")} could not be planned`, "unplanned"),
    others > 0 && toItems(`${counted(others, `${short.length ? "other " : ""}item`)} to look at`, "look"),
  ].filter(Boolean);
  const row = ({ key, description, short: [kind, , words] }) =>
    el("li", {}, link(`${key[0]} ${description}`, () => openItem(key)),
      kind.startsWith("Runs out") ? [` ${words}. `, el("small", {}, `${kind.replace("Runs out", "That is")}.`)] : ` ${kind.toLowerCase()}: ${words}.`);
  return (short.length > 0 || rest.length > 0) && el("div", { id: "urgent", class: "question" },
    short.length > 0 && el("ul", {}, short.slice(0, URGENT).map(row)), rest.length > 0 && el("p", { class: "row" }, rest));
}

function fileButton(words, name, supplier) {
  const onclick = async () => {
    if (button.textContent !== words) return; // to disable it would take its focus
    fill(button, "Writing…");
    fill($("download-error"));
    try {
      await settledChanges();
      const content = await api("POST", ofRun("orders", `orders/files/${name}`), { changes: desk.changes, supplier, currency: currency() });
      const stem = supplier ? `order_${supplier.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 60)}.html` : name;
      download(stem.replace(".", `_${planned.today}.`), content);
    } catch (error) {
      fill($("download-error"), error.message).scrollIntoView({ block: "nearest" });
    }
    fill(button, words);
  };
  const button = el("button", { onclick, "data-file": name }, words);
  return button;
}

function redraw() {
  [cards, mostCards] = [new Map(), CARDS];
  update();
}

/** Items with no supplier are each an order of their own, and share a card. */
function groups() {
  const words = $("orders-search")?.value.trim().toLowerCase() ?? "";
  const found = new Map();
  for (const order of now.orders.values()) {
    if (!found.has(order.supplier)) found.set(order.supplier, { name: order.supplier, orders: [], lines: [] });
    const group = found.get(order.supplier);
    group.orders.push(order);
    for (const line of order.lines) {
      if (`${order.supplier}\n${line.key[0]} ${line.description}`.toLowerCase().includes(words)) group.lines.push({ ...line, order });
    }
  }
  const shown = [...found.values()].filter((each) => each.lines.length).map((each) => ({ ...each, end: firstEnd(each.lines) }));
  return shown.sort((a, b) => a.end.localeCompare(b.end) || a.name.localeCompare(b.name));
}

function update() {
  fill($("orders-headline"), now.headline);
  fill($("orders-waiting"), now.waiting);
  fill($("orders-verdict"), now.verdict);
  const all = groups();
  const shown = all.slice(0, mostCards).map((group) => {
    if (!cards.has(group.name)) cards.set(group.name, card(group.name));
    return cards.get(group.name).update(group);
  });
  keepInPlace($("cards"), shown);
  const more = () => { mostCards += 2 * CARDS; update(); };
  fill($("more-cards"), all.length > mostCards && el("button", { onclick: more }, `Show more of the ${number(all.length - mostCards)} other suppliers`),
    !all.length && $("orders-search")?.value && "No line of today's orders matches. Any item can be added under Items.");
  for (const button of $("orders-downloads").querySelectorAll("[data-file^=purchase], [data-file$=csv]")) {
    button.disabled = ![...now.orders.values()].some((each) => each.value);
  }
}

/** Moving a node would take the focus from it. */
function keepInPlace(parent, nodes) {
  if (nodes.length !== parent.children.length || nodes.some((node, i) => node !== parent.children[i])) fill(parent, nodes);
}

function card(name) {
  const [value, gauges, foot, more, body] = [el("strong"), el("span", { class: "gauges" }), el("div", { class: "foot" }), el("p"), el("tbody")];
  const head = ["Item", "Order", inMoney("Price", currency()), inMoney("Value", currency()), "Runs out", "With this order", "Why"];
  const print = fileButton(name ? "Order to print" : "Orders to print", "purchase_orders.html", name);
  const node = el("section", { class: "order", "aria-label": name || "No supplier" },
    el("div", { class: "row" }, el("h2", {}, name || "No supplier"), value, gauges, print),
    el("table", { class: "cards lines" }, el("thead", {}, el("tr", {}, head.map((words, i) => el("th", { class: [2, 3].includes(i) && "number" }, words)))), body),
    more, foot);
  const rows = new Map();
  let most = LINES;
  function update(group) {
    const [order] = group.orders;
    const total = group.orders.reduce((sum, each) => sum + each.value, 0);
    fill(value, money(total), currency() && ` ${currency()}`);
    fill(gauges, name && order.thresholds.map((each) => gauge(order.value, ...each)));
    print.disabled = !total;
    group.lines.sort((a, b) => (a.without ?? NEVER).localeCompare(b.without ?? NEVER));
    // A changed line is never out of sight.
    keepInPlace(body, group.lines.filter((line, i) => i < most || line.quantity !== line.planned).map((line) => {
      if (!rows.has(keyOf(line.key))) rows.set(keyOf(line.key), row(line, head));
      return rows.get(keyOf(line.key)).update(line);
    }));
    const hidden = group.lines.length - body.children.length;
    fill(more, hidden > 0 && el("button", { onclick: () => { most += 4 * LINES; update(group); } }, `Show more of the ${number(hidden)} other lines`));
    fill(foot, name && [el("p", {}, `${order.total} ${order.paying}`), order.changes && el("p", {}, el("strong", {}, order.changes))]);
    return node;
  }
  return { update };
}

function gauge(value, name, least, isMet) {
  const amount = money(least).replace(/\.00$/, "");
  const words = isMet ? `${name} ${amount}: met` : value ? `${name} ${amount}: ${money(least - value)} short` : `${name} ${amount}`;
  return el("span", { class: `gauge ${isMet ? "met" : value && name === "Minimum" ? "fault" : ""}` }, el("meter", { max: least, value, "aria-hidden": true }), words);
}

function row(first, head) {
  const editor = quantityBox(first);
  let last = first.quantity || first.planned; // what ticking it again brings back
  const tick = el("input", { type: "checkbox", "aria-label": `On the order: ${first.key[0]}`, onchange: () => editor.set(tick.checked ? last : 0) });
  const cells = head.map((words, i) => el("td", { class: [2, 3].includes(i) && "number", "data-label": i > 1 && i < 6 && words }));
  fill(cells[0], el("div", { class: "name" }, tick, el("span", {}, link(first.key[0], () => openItem(first.key)), " ", first.description)));
  fill(cells[1], editor.node);
  const node = el("tr", {}, cells);
  function update(line) {
    const isChanged = line.quantity !== line.planned;
    last = line.quantity || last;
    tick.checked = line.quantity > 0;
    editor.update(line);
    fill(cells[2], line.price, [line.quoted, line.next_break].map((text) => text && el("small", {}, text)));
    fill(cells[3], line.quantity > 0 && money(line.value));
    fill(cells[4], el("span", { class: line.without && line.without < line.delivery && "fault" }, endOf(line.without)));
    fill(cells[5], el("span", { class: now.items.get(keyOf(line.key)).short?.[0].endsWith("change") && "fault" }, endOf(line.with)),
      line.quantity > 0 && el("small", {}, `comes ${dayOf(line.delivery)}`),
      line.spoils > 0.01 * line.quantity && el("small", { class: "fault" }, `${number(line.spoils)} units would spoil`));
    fill(cells[6], el("span", { class: /(below the min|above the max)imum/.test(line.reason) && "fault" }, line.reason),
      !line.order.supplier && (line.order.is_short || line.order.changes) && el("small", { class: line.order.is_short && "fault" }, `${line.order.total} ${line.order.changes}`),
      isChanged && [" ", link("Undo", () => { editor.set(line.planned); tick.focus(); })]);
    node.className = line.quantity ? (isChanged ? "changed" : "") : "changed out";
    return node;
  }
  return { update };
}

addEventListener("changed", () => $("cards") && update());
