// What the plan would have done with the past sales, beside simpler rules.
import { $, capital, el, fill, table } from "./common.js";
import { ofRun } from "./state.js";

export function offerReplay(button) {
  fill($("replay-panel"),
    el("p", {}, "Walk through your past sales with this way of planning, beside a reorder rule and your own levels. It knows only what was known on each day. Your changes and the cash limit play no part."),
    button);
}

export function showReplay({ scope, headlines: [lead, ...rest], rows: [head, ...rows], notes }) {
  fill($("replay-panel"),
    el("div", { class: "answer" }, el("p", { class: "lead" }, lead), el("ul", {}, rest.map((text) => el("li", {}, text))), el("p", { class: "small" }, `${scope}.`)),
    el("p", { id: "replay-downloads", class: "row" }),
    el("div", { class: "side-by-side" },
      el("div", { class: "scroll" }, table(head.map(capital), rows.map(([name, ...cells]) => [name.startsWith(" ") ? `of that, ${name.trim()}` : capital(name), ...cells]), 1)),
      el("img", { src: `/api/${ofRun("replay", "files/picture.png")}`, alt: "The mean stock against the fill rate, for the plan and for each rule." })),
    notes.map((text) => el("p", { class: "small" }, text)));
}
