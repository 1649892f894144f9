// One item's answer. All its words and numbers come from the server.
import { $, el, fill, link, table } from "./common.js";
import { chart } from "./chart.js";

let shown = null;
const kind = (index) => (index ? "other" : "");

export function showAnswer(answer) {
  shown = answer;
  const { offers, verdict, turning, asks_for: wanted, today, prompt } = answer;
  const card = (offer, index) => el("div", { class: `answer ${kind(index)}` },
    offers.length > 1 && el("h3", {}, `Offer ${"AB"[index]}`),
    el("p", { class: "lead" }, offer.lines[0]),
    el("ul", {}, offer.lines.slice(1).map((line) => el("li", {}, line))),
    offer.total && el("p", {}, `${offer.measure}: `, el("strong", {}, offer.total), ". ", !index && today?.words),
    offer.near_words && el("p", {}, offer.near_words),
    offer.notes.map((note) => el("p", { class: "small" }, `Note: ${note}`)));
  const ask = () => $(`values-${wanted}`).focus();
  for (const id of ["item-result", "item-details"]) $(id).classList.remove("stale");
  fill($("item-result"),
    prompt && el("p", { class: "answer" }, prompt),
    verdict && el("p", { id: "verdict", class: "lead" }, verdict),
    turning && el("p", { id: "turning", class: wanted && "note" }, turning, wanted && [" ", link("Enter your cost of capital", ask), ". Until then, the figures below count time to pay as worth nothing."]),
    el("div", { class: "side-by-side" }, offers.map(card)));
  fill($("item-brief"), prompt || verdict || offers[0].lines[0]);
  redraw();
}

export function redraw() {
  const width = $("item-answer").clientWidth;
  if (!shown || !width) return;
  fill($("item-details"), curves(shown, width), stocks(shown.offers, width),
    el("div", { class: "side-by-side" }, shown.offers.map((offer, index) => offer.total && details(offer, index))));
}

function curves({ offers, today }, width) {
  const drawn = offers.map((offer, index) => ({ ...offer, index })).filter((offer) => offer.curve);
  if (!drawn.length) return null;
  const highest = drawn.reduce((a, b) => (b.objective > a.objective ? b : a));
  const marks = drawn.map((x) => ({ at: [x.order, x.objective], kind: kind(x.index), below: x !== highest,
    words: offers.length > 1 ? `best of ${"AB"[x.index]}` : "best" }));
  if (today?.objective != null) marks.push({ at: [today.order, today.objective], kind: "today", words: "today", below: true });
  return chart({
    id: "cost-curve", width, marks,
    title: `${drawn[0].measure}, by the size of the order`, across: "Order (units)",
    lines: drawn.map((offer) => ({ points: offer.curve, kind: kind(offer.index) })),
    band: offers.length === 1 && drawn[0].near,
    caption: offers.length === 1 ? "Orders in the shaded band cost almost the same." : "Offer B is dashed.",
  });
}

function stocks(offers, width) {
  const lines = offers.map((offer, index) => ({ points: offer.stock, kind: kind(index) })).filter((line) => line.points);
  const dates = offers.length === 1 ? offers[0].payments : [];
  return lines.length > 0 && chart({
    id: "stock-plot", width, lines, dates, height: 210, fromZero: true,
    title: "Stock (units)", across: "Days",
    caption: offers.length > 1 ? "Offer B is dashed." : dates.length > 0 && "An invoice is paid at each dotted line.",
  });
}

function details(offer, index) {
  const parties = Object.entries(offer.breakdown);
  return el("div", {},
    el("h3", {}, shown.offers.length > 1 ? `Offer ${"AB"[index]} in detail` : "In detail"),
    parties.map(([party, terms]) => table([parties.length > 1 ? party : offer.measure, ""], terms, 1)),
    offer.limits.map((limit) => el("p", {}, `Binding: ${limit}.`)),
    offer.alternatives.length > 0 && el("p", {}, table(["Next best", "Policy", "Loses"], offer.alternatives, 2)),
    el("p", { class: "small" }, offer.proof));
}

export function showRoom({ rows, method }) {
  fill($("item-room"), rows.length > 0 && [
    el("h3", {}, "How far an input may be off before this order loses a noticeable amount"),
    table(["Input", "May be lower by", "May be higher by"], rows, 1),
    el("p", { class: "small" }, method),
  ]);
}

addEventListener("resize", redraw);
