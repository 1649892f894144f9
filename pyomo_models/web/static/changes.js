// The buyer's own quantities, and the plan as it stands with them.
import { $, api, el, fill, link, records } from "./common.js";
import { desk, ofRun, save } from "./state.js";
import { day, exact, plain, toType } from "./words.js";

export let planned = null; // as it was solved
export let now = null; // with the changes: the same parts, with `orders` and `items` in maps
export const refusals = new Map(); // by key, why a change could not be made
let accepted = []; // the changes that are shown
let underWay = null;
let isOutOfDate = false;

export const keyOf = (key) => JSON.stringify(key);
export const currency = () => planned.currency || desk.currency;
export const dayOf = (date) => day(date, planned.today);
/** For a stock that may outlast the plan. */
export const endOf = (date) => (date === planned.today ? "today" : date ? dayOf(date) : `after ${dayOf(planned.end)}`);

export function setPlan(plan) {
  [planned, accepted] = [plan, []];
  refusals.clear();
  $("changes").hidden = true;
  if (!plan) return;
  plan.rows ??= new Map(records(plan.items).map((each) => [keyOf(each.key), each]));
  lay({ ...plan, orders: [], items: [[]] });
}

function lay(changed) {
  now = {
    ...changed,
    orders: new Map([...planned.orders, ...changed.orders].map((each) => [each.at, each])),
    items: new Map([...planned.rows, ...records(changed.items).map((each) => [keyOf(each.key), each])]),
  };
}

export function setQuantity({ key, planned: usual }, units) {
  const others = desk.changes.filter(([id, row]) => keyOf([id, row]) !== keyOf(key));
  return setChanges(Math.abs(units - usual) < 1e-9 ? others : [...others, [...key, units]]);
}

function setChanges(changes) {
  desk.changes = changes;
  refusals.clear();
  save();
  return applyChanges(true);
}

/** Resolves when what is shown has all the changes. One request is under way at a time. */
export function applyChanges(isNeeded = desk.changes.length > 0) {
  isOutOfDate ||= isNeeded;
  underWay ??= ask().finally(() => { underWay = null; });
  return underWay;
}

export const settledChanges = () => applyChanges(false);

async function ask() {
  while (isOutOfDate && planned) {
    const plan = planned;
    isOutOfDate = false;
    $("result").setAttribute("aria-busy", "true");
    const found = await api("POST", ofRun("orders", "orders"), { changes: desk.changes }).catch((error) => error);
    if (isOutOfDate || plan !== planned) continue;
    if (found instanceof Error) fill($("changes"), el("p", { class: "error" }, `Your last change is not shown. ${found.message}`)).hidden = false;
    else take(found);
  }
  $("result").removeAttribute("aria-busy");
}

function take(found) {
  for (const [key, why] of found.refused) refusals.set(keyOf(key), why);
  // A line whose new quantity is refused goes back to the one before.
  const isRefused = ([id, row]) => found.refused.some(([key]) => keyOf(key) === keyOf([id, row]));
  const earlier = accepted.filter(isRefused);
  accepted = desk.changes.filter((each) => !isRefused(each));
  desk.changes = [...accepted, ...earlier];
  if (earlier.length) return (isOutOfDate = true);
  save();
  lay(found);
  const warnings = [...refusals.values(), ...found.breaches];
  fill($("changes"),
    found.changes && el("p", {}, el("strong", {}, found.changes), " ", link("Undo all", () => { setChanges([]); $(`tab-${desk.tab}`).focus({ preventScroll: true }); }, { id: "undo-all" })),
    warnings.slice(0, 2).map((text) => el("p", { class: "fault" }, text)),
    warnings.length > 2 && el("p", { class: "fault" }, `And ${warnings.length - 2} more like that.`));
  $("changes").hidden = !found.changes && !warnings.length;
  dispatchEvent(new Event("changed"));
}

/**
 * A quantity's box, in the unit that the item is bought in, with a step of one pack either way.
 * `update` takes the line as the server now has it.
 */
export function quantityBox(line) {
  let timer;
  const size = (units) => toType(exact(units / line.unit_size).replaceAll(",", ""), desk.solved.decimal);
  const typedPacks = () => {
    const text = plain(box.value, desk.solved.decimal);
    return /^(\d+\.?\d*|\.\d+)$/.test(text) ? (Number(text) * line.unit_size) / line.pack : NaN;
  };
  // A pack may be a third of the unit that it is bought in, which no typed number is exactly.
  const isWhole = (packs) => Math.abs(packs - Math.round(packs)) < 1e-6;
  const set = (packs, note = "") => {
    clearTimeout(timer);
    fill(said, note);
    const units = Number((packs * line.pack).toPrecision(12));
    if (units !== wanted) setQuantity(line, (wanted = units));
    return units;
  };
  const setAndShow = (...asked) => { box.value = size(set(...asked)); };
  const box = el("input", {
    class: "quantity", inputmode: "decimal", autocomplete: "off", "aria-label": `Order today: ${line.key[0]}`,
    oninput: () => {
      clearTimeout(timer);
      timer = setTimeout(() => isWhole(typedPacks()) && set(Math.round(typedPacks())), 350);
    },
    onchange: () => {
      const packs = box.value.trim() ? typedPacks() : 0;
      if (Number.isNaN(packs)) setAndShow(wanted / line.pack, `"${box.value.slice(0, 20)}" is no quantity.`);
      else if (isWhole(packs)) setAndShow(Math.round(packs));
      else setAndShow(Math.ceil(packs), `${box.value} was rounded up to ${line.pack === 1 ? "whole units" : "whole packs"}.`);
    },
  });
  const step = (by, sign, words) => el("button",
    { type: "button", class: "step", "aria-label": `${words}: ${line.key[0]}`, onclick: () => setAndShow(Math.max(Math.round(wanted / line.pack) + by, 0)) }, sign);
  const [packs, said] = [el("small"), el("small", { class: "fault" })];
  const node = el("div", { class: "editor" }, el("span", { class: "stepper" }, step(-1, "−", "A pack less"), box, step(1, "+", "A pack more")), packs, said);
  let wanted;
  function update({ quantity }) {
    const refusal = refusals.get(keyOf(line.key));
    if (refusal || quantity !== wanted) fill(said, refusal);
    if (box !== document.activeElement || quantity !== wanted) box.value = size(quantity);
    wanted = quantity;
    fill(packs, line.unit || (line.pack !== 1 && `${exact(Math.round(quantity / line.pack))} × ${exact(line.pack)}`));
  }
  update(line);
  return { node, update, set: (units) => setAndShow(units / line.pack) };
}
