// One item of a dated plan: its sales, forecast, stock and deliveries.
import { currency, dayOf, endOf, planned, quantityBox, settledChanges } from "./changes.js";
import { chart } from "./chart.js";
import { $, api, capital, el, fill, link, table } from "./common.js";
import { openForm } from "./item.js";
import { desk, ofRun } from "./state.js";
import { exact, inMoney, number } from "./words.js";

const dialog = $("item-dialog");
let shown = null; // the item's key, its figures, and its quantity's box

export async function openItem(key) {
  shown = { key };
  fill(dialog,
    el("div", { class: "row" }, el("h2", { id: "item-title" }, key[0]), el("button", { id: "item-close", onclick: () => dialog.close() }, "Close")),
    el("div", { id: "detail-order", class: "row" }), el("div", { id: "detail-body" }, "Loading…"));
  dialog.showModal();
  await load();
}

async function load() {
  const own = shown;
  await settledChanges();
  const [id, row] = own.key;
  const item = await api("POST", ofRun("orders", "orders/item"), { changes: desk.changes, id, row }).catch((error) => error);
  if (own !== shown) return;
  if (item instanceof Error) return fill($("detail-body"), el("p", { class: "error" }, item.message));
  own.item = { ...item, key: own.key };
  if (own.editor) own.editor.update(own.item);
  else {
    own.editor = quantityBox(own.item);
    fill($("item-title"), `${id} ${item.description} `, el("small", {}, item.supplier));
    fill($("detail-order"), el("strong", {}, "Order today"), own.editor.node, el("span", { id: "detail-ends" }));
  }
  fill($("detail-ends"), `With no new order it runs out ${when(item.without)}`, item.quantity > 0 && `; with this one, ${when(item.with)}`, ". ",
    item.quantity !== item.planned && [el("strong", {}, item.changes), item.other_changes > 0 && " That is with your other changes to this supplier's order."]);
  draw();
}

const when = (date) => (date && date !== planned.today ? `on ${endOf(date)}` : endOf(date));
const overTime = (points) => points.map(([date, level]) => [Date.parse(date), level]);

function draw() {
  const { item, key } = shown;
  const width = $("detail-body").clientWidth;
  const tryTerms = () => {
    const name = { id: key[0], description: item.description };
    openForm(name, { id: key[0] }).then(() => dialog.close(), (error) => fill($("detail-error"), error.message));
  };
  fill($("detail-body"),
    item.notices.map((text) => el("p", { class: "note" }, text)),
    chart({
      id: "sales-plot", width, height: 190, fromZero: true, isDated: true, title: `${item.sold.length ? "Sales and forecast" : "Demand"} (units a ${item.period})`,
      lines: [{ points: overTime(item.sold), kind: "past" }, { points: overTime(item.forecast), kind: "" }],
      caption: `${item.sold.length ? "Past sales are grey, and the forecast is blue. " : ""}Kind of forecast: ${item.method}.`,
    }),
    chart({
      id: "projected-plot", width, height: 190, fromZero: true, isDated: true, title: "Projected stock (units)",
      lines: [{ points: overTime(item.stock), kind: "" }], level: item.safety_stock, dates: item.deliveries.map(([date]) => Date.parse(date)),
      caption: `Dotted lines are deliveries.${item.safety_stock ? ` The dashed line is the safety stock of ${number(item.safety_stock, 1)}.` : ""}`,
    }),
    el("h3", {}, "Deliveries"),
    item.deliveries.length
      ? table(["Comes", "Order on", "Why", "Units", inMoney("Price a unit", currency())],
        item.deliveries.map(([date, units, ordered, price, why]) => [dayOf(date), ordered && dayOf(ordered), capital(why), exact(units), price]), 3, "cards")
      : el("p", {}, "None is on order or planned."),
    el("p", {}, link("Try other terms for this item", tryTerms, { id: "item-terms" })),
    el("p", { id: "detail-error", class: "error", role: "alert" }));
}

dialog.onclose = () => { shown = null; };
addEventListener("changed", () => shown && load());
addEventListener("resize", () => shown?.item && draw());
