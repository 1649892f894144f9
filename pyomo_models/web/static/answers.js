// The buttons and boxes with which a question or a piece of advice is answered.
import { capital, el } from "./common.js";
import { desk } from "./state.js";
import { plain } from "./words.js";

const HINTS = { TERMS: "like 2/10 net 30", RATE: "a rate", N: "a number", VALUE: "a number", HEADER: "a column's header", DATE: "like 2027-01-04" };
export const drafts = new Map(); // what is typed in the boxes, which each reading draws anew

/** `answer` gets a flag, its value, and the box that it was typed in. */
export function answers(choices, id, answer) {
  const errorId = `${id}-error`;
  const offer = (each, i) => each.placeholder
    ? typedAnswer(each, `${id}-${i}`, errorId, answer)
    : el("button", { id: `${id}-${i}`, onclick: () => answer(each.flag, each.value) }, capital(each.label));
  return choices?.length > 0 && [el("div", { class: "row answers" }, choices.map(offer)), el("p", { id: errorId, class: "error", role: "alert" })];
}

/** A choice with a placeholder. The box takes the word's place in the label, or else follows it. */
function typedAnswer({ label, flag, value, placeholder: { before, word, after } }, id, errorId, answer) {
  const draft = `${flag} ${value}`;
  const box = el("input", {
    id, value: drafts.get(draft), placeholder: HINTS[word] ?? word.toLowerCase(), required: true,
    pattern: word === "HEADER" ? null : "[^=]*[^=\\s][^=]*", title: "Type a value, with no = in it",
    autocomplete: "off", "aria-describedby": errorId, oninput: () => drafts.set(draft, box.value),
  });
  const onsubmit = (event) => {
    event.preventDefault();
    // No rate of exchange is in the thousands by a comma. And "20%" for RATE% has its sign already.
    const text = ["TERMS", "HEADER", "DATE"].includes(word) ? box.value.trim() : flag === "--rate" ? box.value.trim().replace(/^(\d+),(\d+)$/, "$1.$2") : plain(box.value, desk.decimal);
    answer(flag, before + text + (text.endsWith(after) ? "" : after), box);
  };
  const [lead, ...rest] = label.split(new RegExp(`\\b${word}\\b`));
  const words = lead.trim() || (flag === "--cell" ? "Read it as" : before);
  return el("form", { class: "typed", onsubmit },
    el("label", { class: "typed" }, capital(words), " ", box, rest.join(word) || (word !== "HEADER" && after)),
    el("button", {}, "Use this"));
}
