// The plan: sorted, filtered and searched here, and shown a hundred rows at a time.
import { $, api, el, fill, number, options, table } from "./common.js";
import { openItem } from "./item.js";

const PAGE = 100;
// A field, its heading, and its decimals if it is a number.
const COLUMNS = {
  items: [
    ["item", "Item"], ["description", "Description"], ["supplier", "Supplier"],
    ["order", "Order (units)", 1], ["days", "Days apart", 1],
    ["every", "In every k-th order", 0], ["reorder_at", "Reorder at", 1],
    ["order_up_to", "Order up to", 1], ["advice", "What to do"],
    ["purchases", "Purchases a year", 0], ["saving", "Saving a year", 0], ["status", "Status"], ["message", "Needs a look"],
  ],
  suppliers: [
    ["supplier", "Supplier"], ["items", "Items", 0], ["days", "Days apart", 1], ["purchases", "Purchases a year", 0],
    ["saving", "Saving a year", 0], ["to_look_at", "Rows to look at", 0], ["advice", "Its order"],
  ],
};
const collator = new Intl.Collator(undefined, { numeric: true });
const supplierKey = (name) => name.toLowerCase().split(/\s+/).join(" ");
const needsALook = (line) => line.needs_a_look || line.to_look_at > 0;
const sections = el("div", { id: "plan-sections" }); // the planner's own tables
$("command").previousElementSibling.before(sections);
let lines, path, order, first;

function records([names, ...rows]) {
  return rows.map((row) => {
    const line = Object.fromEntries(names.map((name, i) => [name, row[i]]));
    line.key = supplierKey(line.supplier);
    line.status = line.status?.replace("_", " ");
    line.text = [line.item, line.description, line.supplier, line.advice, line.status, line.message].join("\n").toLowerCase();
    return line;
  });
}

export function showPlan(plan, tablePath) {
  [path, order, first] = [tablePath, null, 0];
  lines = { items: records(plan.items), suppliers: records(plan.suppliers) };
  const discounted = new Set(lines.items.filter((line) => line.discount).map((line) => line.key));
  for (const line of lines.suppliers) line.discount = discounted.has(line.key);
  const [lead, ...rest] = plan.headlines;
  fill($("headlines"), el("p", { class: "lead" }, lead), el("ul", {}, rest.map((text) => el("li", {}, text))));
  const names = lines.suppliers.map((line) => [line.key, line.supplier]).sort((a, b) => collator.compare(a[1], b[1]));
  fill($("plan-supplier"), options([["", "All suppliers"], ...names]));
  $("plan-supplier").hidden = $("plan-by").hidden = !names.length;
  [$("plan-by").value, $("plan-filter").value, $("plan-search").value] = ["items", "all", ""];
  fill(sections, plan.sections.filter((part) => part.rows.length).map((part) => [
    el("h3", {}, part.title),
    el("div", { class: "scroll" }, table(part.columns, part.rows, part.numbers_from)),
    el("p", { class: "small" }, part.note),
  ]));
  fill($("command"), plan.command);
  draw();
  $("plan").hidden = false;
  $("plan-title").focus();
}

function sortBy(name, isNumber) {
  const way = order?.name === name ? -order.way : isNumber ? -1 : 1;
  const blank = (line) => line[name] == null || line[name] === "";
  const compare = isNumber ? (a, b) => a - b : collator.compare;
  lines[$("plan-by").value].sort((a, b) => blank(a) - blank(b) || (blank(a) ? 0 : way * compare(a[name], b[name])));
  [order, first] = [{ name, way }, 0];
  draw();
  $(`sort-${name}`).focus();
}

function draw() {
  const by = $("plan-by").value;
  const [kind, supplier] = [$("plan-filter").value, $("plan-supplier").value];
  const words = $("plan-search").value.trim().toLowerCase();
  const wanted = { all: () => true, look: needsALook, discount: (line) => line.discount }[kind];
  const found = lines[by].filter((line) => wanted(line) && (!supplier || line.key === supplier) && line.text.includes(words));
  const columns = COLUMNS[by].filter(([name]) => lines[by].some((line) => line[name]));
  const heading = ([name, title, digits]) => el("th",
    { class: digits >= 0 && "number", "aria-sort": order?.name === name && (order.way > 0 ? "ascending" : "descending") },
    el("button", { id: `sort-${name}`, onclick: () => sortBy(name, digits >= 0) }, title));
  const row = (line) => el("tr", { class: needsALook(line) && "look" }, columns.map((column) => cell(line, by, column)));
  const shown = found.slice(first, first + PAGE);
  fill($("plan-table"), el("table", {}, el("thead", {}, el("tr", {}, columns.map(heading))), el("tbody", {}, shown.map(row))));
  fill($("plan-count"), shown.length ? `${number(first + 1)} to ${number(first + shown.length)} of ${number(found.length)}` : "No rows match.");
  $("earlier").disabled = !first;
  $("later").disabled = first + PAGE >= found.length;
  $("earlier").hidden = $("later").hidden = found.length <= PAGE;
}

function cell(line, by, [name, , digits]) {
  if (digits >= 0) return el("td", { class: "number" }, number(line[name], digits));
  const opens = by === "items" ? name === "item" && line.status !== "invalid" : name === "supplier";
  const onclick = () => (by === "items" ? openRow(line) : showItemsOf(line));
  return el("td", { class: line[name].length > 20 ? "wide" : "short" }, opens ? el("button", { class: "link", onclick }, line[name]) : line[name]);
}

async function openRow(line) {
  try {
    await openItem(await api("GET", `${path}/rows/${line.row}`), line.item, line.description);
  } catch (error) {
    fill($("job-message"), error.message);
  }
}

function showItemsOf(line) {
  [$("plan-by").value, $("plan-supplier").value, order, first] = ["items", line.key, null, 0];
  draw();
  $("plan-supplier").focus();
}

for (const id of ["plan-by", "plan-filter", "plan-supplier", "plan-search"]) {
  $(id).oninput = () => {
    [order, first] = [id === "plan-by" ? null : order, 0];
    draw();
  };
}
$("earlier").onclick = () => { first -= PAGE; draw(); };
$("later").onclick = () => { first += PAGE; draw(); };
