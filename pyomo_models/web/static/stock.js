// Every item of a dated plan, by the day on which its stock ends.
import { dayOf, endOf, now, planned } from "./changes.js";
import { $, el, fill, link } from "./common.js";
import { openItem } from "./detail.js";
import { grid } from "./grid.js";
import { exact, number } from "./words.js";

const COLUMNS = [
  { name: "id", title: "Item", show: (id, row) => (row.key ? link(id, () => openItem(row.key)) : id) },
  { name: "description", title: "Description", isLong: true },
  { name: "supplier", title: "Supplier" },
  { name: "on_hand", title: "On hand", isNumber: true, show: (units) => number(units, 1) },
  { name: "runs_out", title: "Runs out with no new order", show: (date, row) => row.key && endOf(date) },
  { name: "today", title: "Order today (units)", isNumber: true, show: (units) => units > 0 && exact(units) },
  { name: "next_order", title: "Next order", show: (date) => date && dayOf(date) },
  { name: "message", title: "Needs a look", isLong: true },
];
const FILTERS = {
  today: ["Ordered today", (row) => row.today],
  short: ["Run out or spoil", (row) => row.short],
  look: ["Need a look", (row) => row.message],
  unplanned: ["Not planned", (row) => !row.key],
};
let items = null;

export function showStock() {
  items = grid("stock", { columns: COLUMNS, filters: FILTERS, isMarked: (row) => row.message });
  fill($("stock-panel"), el("p", { class: "small" }, "Open an item to see its sales, forecast and stock, or to add it to today's order."), items.node);
  update();
}

function update() {
  const unplanned = planned.unplanned.map(({ id, description, why }) => ({ id, description, message: `Not planned: ${why}` }));
  const rows = [...now.items.values()].sort((a, b) => (a.runs_out ?? "9999") < (b.runs_out ?? "9999") ? -1 : +(a.runs_out !== b.runs_out));
  for (const row of [...rows, ...unplanned]) {
    row.id ??= row.key[0];
    row.text ??= [row.id, row.description, row.supplier, row.message].join("\n").toLowerCase();
  }
  items.show([...rows, ...unplanned]);
}

addEventListener("changed", () => items && update());
addEventListener("items", ({ detail: filter }) => {
  $("tab-stock").click();
  items.filterBy(filter);
});
