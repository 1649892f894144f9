// What is paid in each month and on each day, and the limit on a month.
import { currency, dayOf, now, planned } from "./changes.js";
import { chart } from "./chart.js";
import { $, el, fill, table } from "./common.js";
import { grid } from "./grid.js";
import { desk } from "./state.js";
import { inMoney, money, month, plain, toType } from "./words.js";

let payments = null;

/** `limitCash` solves again with a limit, or with none for "". */
export function showCash(limitCash) {
  const box = el("input", { id: "cash-limit", value: toType(planned.cash_limit, desk.solved.decimal), placeholder: "no limit", inputmode: "decimal", autocomplete: "off" });
  const onsubmit = (event) => {
    event.preventDefault();
    limitCash(plain(box.value, desk.solved.decimal));
  };
  payments = grid("payments", {
    columns: [
      { name: "date", title: "Pay on", show: dayOf }, { name: "supplier", title: "Supplier" }, { name: "what", title: "For" },
      { name: "amount", title: inMoney("Amount", currency()), isNumber: true, show: money },
    ],
  });
  fill($("cash-panel"),
    el("div", { class: "answer" }, el("p", { class: "lead", id: "cash-words" }),
      el("p", { class: "small" }, "Invoices for goods that have come already are not counted.")),
    el("form", { class: "row", onsubmit }, el("label", {}, inMoney("The most to pay in a month", currency()), " ", box), el("button", { id: "cash-solve" }, "Plan within it")),
    el("div", { class: "side-by-side" }, el("div", { id: "cash-chart" }), el("div", { id: "cash-months" })),
    el("h3", {}, "Each payment"), payments.node);
  update();
}

function update() {
  const [{ words, months }, limit] = [now.cash, planned.cash_limit];
  const left = (amount) => el("span", { class: amount > limit + 0.5 && "fault" }, money(limit - amount));
  fill($("cash-words"), words);
  fill($("cash-months"), table(["Month", "To pay", "Of that, open orders", ...(limit == null ? [] : ["Left of the limit"])],
    months.map((each) => [month(each.month), money(each.amount), money(each.open_orders), ...(limit == null ? [] : [left(each.amount)])]), 1));
  payments.show(now.cash.payments.map(([date, supplier, isOpen, amount]) =>
    ({ date, supplier, amount, what: isOpen ? "open orders" : "new orders", text: `${supplier} ${dayOf(date)}`.toLowerCase() })));
  draw();
}

function draw() {
  const [width, { months }] = [$("cash-chart").clientWidth, now.cash];
  const DAY = 86_400_000;
  const bar = (each, from, to, kind) => ({ across: [-11, 11].map((days) => Date.parse(each.month) + days * DAY), up: [from, to], kind });
  fill($("cash-chart"), width > 0 && months.length > 0 && chart({
    id: "cash-plot", width, height: 230, fromZero: true, isDated: true, title: inMoney("Payments by month", currency()), level: planned.cash_limit,
    bars: months.flatMap((each) => [bar(each, 0, each.open_orders, "past"), bar(each, each.open_orders, each.amount, "")]),
    caption: `Open orders are grey.${planned.cash_limit ? " The dashed line is the limit." : ""}`,
  }));
}

addEventListener("changed", () => payments && update());
addEventListener("solving", () => {
  if (desk.solved && planned && $("cash-limit") && !document.body.classList.contains("solving")) $("cash-limit").value = toType(planned.cash_limit, desk.solved.decimal);
});
addEventListener("resize", () => payments && planned && draw());
