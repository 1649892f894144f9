// How the files are read, and the fields and lists that correct it.
import { answers, drafts } from "./answers.js";
import { LISTS, split, valueOf, withChoice } from "./choices.js";
import { $, api, capital, clearErrors, el, field, fill, link, options, showError, table } from "./common.js";
import { ofTheBrowser, wantsPapers } from "./memory.js";
import { showOptions } from "./options.js";
import { bodyOf, desk, pathOf, save } from "./state.js";
import { counted, number, toType, typed } from "./words.js";

// The answers that have no list or field of their own to change them in.
const UNDONE_BY_A_LINK = ["--cell", "--rate", ...LISTS, "--suppliers", "--price-list"];
let added = new Set(); // parameters that have a field
let latest = Promise.resolve(); // the reading that was asked for last
let turn = 0;
export let reading = null;

export function startReading() {
  [added, reading] = [new Set(), null];
  drafts.clear();
  for (const part of ["questions", "columns", "defaults", "remarks", "notes", "counts", "add-default"]) fill($(part));
  return read();
}

/** Resolves once no reading is under way: to the error of the last, if it had one. */
export async function settled() {
  for (let own = null; own !== latest; await own) own = latest;
  return latest;
}

export function choose(choices) {
  desk.ask = { ...desk.ask, choices };
  return read().then((error) => error ?? remember());
}

export function remember() {
  const { set, choices, settings } = desk.ask;
  const files = set.files.map((each) => [each.name, each.signature]);
  ofTheBrowser.set(set.signature, { choices, files, settings, currency: desk.currency });
}

const chooseOne = (flag, value) => choose(withChoice(desk.ask.choices, flag, value));

/** An answer that the server refuses is taken back. The reason goes beside `box`, if it was typed. */
export function answer(flag, value, box) {
  const before = desk.ask;
  desk.ask = { ...before, choices: withChoice(before.choices, flag, value) };
  latest = read(box).then((error) => {
    if (!error) return remember();
    if (reading) desk.ask = before; // with none, each answer may only lead to the next error
    dispatchEvent(new Event("desk"));
    return error;
  });
}

export function read(box) {
  const own = ++turn;
  dispatchEvent(new Event("desk"));
  if (!reading) fill($("counts"), "Reading…");
  const done = (found, error) => {
    if (own !== turn) return;
    clearErrors($("reading"));
    fill($("table-error"));
    if (found) reading = found;
    $("reading").classList.toggle("unread", !reading);
    if (found) show();
    else fail(error, box);
    showOptions(reading, choose);
    dispatchEvent(new Event("desk"));
    return error;
  };
  latest = api("POST", `${pathOf(desk.ask)}/reading`, bodyOf(desk.ask)).then(done, (error) => done(null, error));
  return latest;
}

function fail(error, box) {
  if (!reading) fill($("counts"), "These files cannot be solved yet.");
  showOptions(reading, choose);
  $("more").open ||= error.message.includes("More options");
  const input = (error.detail && box?.isConnected && box) || $(error.place?.replace(/^--(set )?/, "choice-"));
  if (input) return showError(error, input);
  const undo = desk.ask.choices.length > 0 && el("p", {}, link("Take back my last answer", () => choose(desk.ask.choices.slice(0, -1))));
  fill($("table-error"), error.message, answers(error.choices, "mend", answer), undo);
}

function show() {
  const focused = document.activeElement?.id;
  const { items, faulty, skipped } = reading.counts;
  desk.decimal = reading.decimal === "comma" ? "comma" : null;
  const refusal = reading.refusal && el("div", { class: "question" },
    el("p", {}, el("strong", {}, "Today's orders cannot be planned yet"), `, only the steady policy. ${reading.refusal.text}`),
    answers(reading.refusal.choices, "refusal", answer));
  fill($("questions"), refusal, reading.questions.slice(0, 20).map(question));
  const head = ["Column", "Read as", "Unit", "First value", "Understood as"];
  fill($("columns"), table(head, withoutPeriods(reading.columns.filter((each) => each.header)).map(column)));
  showDefaults();
  fill($("remarks"), remarks());
  const terms = Object.entries(reading.terms).slice(0, 12).map(([text, words]) => `Terms "${text}": ${words}.`);
  const note = ({ text, choices = [] }) => el("li", {}, text, choices.filter((each) => !each.placeholder).map((each) => [" ", link(capital(each.label), () => answer(each.flag, each.value))]));
  fill($("notes"), [...terms.map((text) => ({ text })), ...reading.notes].map(note));
  const what = reading.view === "orders" ? "today's orders" : "a steady policy";
  fill($("counts"), items ? `${counted(items, "item")} ready for ${what}.` : "No item can be solved yet: see below.",
    items > 0 && faulty > 0 && ` ${number(faulty)} cannot be solved yet: see below.`,
    items > 0 && skipped > 0 && ` ${counted(skipped, "row")} passed over.`);
  if (focused && document.activeElement === document.body) ($(focused) ?? $("solve")).focus();
}

function question(asked, index) {
  const where = asked.count > 1 ? `${asked.place} and ${number(asked.count - 1)} more` : asked.place;
  return el("div", { class: "question" },
    el("p", {}, el("strong", {}, "Question"), ` on ${where}: ${asked.text}.`),
    answers(asked.choices, `answer-${index}`, answer));
}

/** Three or more columns that are read alike, as weeks are, share a row. */
function withoutPeriods(columns) {
  const runs = [];
  for (const each of columns) {
    const [first] = runs.at(-1) ?? [];
    if (first && each.meaning && ["meaning", "unit", "table"].every((name) => first[name] === each[name])) runs.at(-1).push(each);
    else runs.push([each]);
  }
  return runs.flatMap((run) => (run.length > 2 ? [{ ...run[0], last: run.at(-1).header }] : run));
}

const isOffered = (name) => wantsPapers() || !reading.of_the_papers.includes(name);

function column(each, index) {
  const [picked, unit = ""] = valueOf(desk.ask.choices, `--column ${each.header}`).split(":");
  const meaning = picked || each.meaning || "ignore";
  const label = (name) => reading.labels[name] ?? (name === "ignore" ? "(not used)" : name.replaceAll("_", " "));
  const names = [...new Set([meaning, ...each.choices.filter(isOffered)])].map((name) => [name, label(name)]);
  const units = [...new Set(["", unit, ...(reading.parameters[meaning]?.units ?? [])])].filter((x) => unit || !x || x !== each.unit);
  const map = (value) => chooseOne("--column", `${each.header}=${value}`);
  // To the commands a bare time is in years, and to a buyer in days.
  const mapMeaning = async (name) => {
    await map(name);
    const isBare = reading.columns.some((x) => x.header === each.header && x.unit === "years" && /^[\d.,\s]+$/.test(x.typed));
    if (isBare && !/year|\byrs?\b|jahr|año|\bans?\b/i.test(each.header)) map(`${name}:days`);
  };
  const list = (name, words, entries, value, onchange) =>
    el("select", { id: `${name}-${index}`, "aria-label": `${each.header}: ${words}`, onchange }, options(entries, value));
  names.sort((a, b) => a[1].localeCompare(b[1]));
  return [
    [each.header, each.last && ` to ${each.last}`, each.table && el("small", {}, el("br"), each.table.split(", ").pop())],
    each.last ? label(meaning) : list("meaning", "read as", names, meaning, (event) => mapMeaning(event.target.value)),
    units.length > 1 && !each.last
      ? list("unit", "unit", units.map((x) => [x, x || (unit ? "(as in the file)" : each.unit)]), unit,
        (event) => map([meaning, event.target.value].filter(Boolean).join(":")))
      : each.unit,
    each.typed.replace(/ 00:00:00$/, ""),
    each.understood || each.why,
  ];
}

function showDefaults() {
  const found = new Map(reading.defaults.map((each) => [each.name, each]));
  const wanted = new Map(reading.wanted.map((each) => [each.name, each]));
  const set = desk.ask.choices.filter(([flag]) => flag === "--set").map(([, value]) => split(value)[0]);
  for (const name of [...wanted.keys(), ...found.keys(), ...set]) if (reading.parameters[name]) added.add(name);
  for (const name of added) {
    const [about, chosen] = [reading.parameters[name], valueOf(desk.ask.choices, `--set ${name}`)];
    // Fields stay in place, so that a reading that arrives does not wipe out what is being typed.
    if (!$(`choice-${name}`)) $("defaults").append(defaultField(about));
    const input = $(`choice-${name}`);
    if (input !== document.activeElement) input.value = toType(chosen, desk.decimal);
    const { why, is_needed: isNeeded } = wanted.get(name) ?? {};
    const said = found.has(name) && (chosen ? found.get(name).understood : `From ${found.get(name).origin}`);
    fill($(`said-${name}`), isNeeded && el("strong", {}, "Needed. "), why ?? said);
    input.placeholder = !chosen && found.has(name) ? found.get(name).understood : about.hint;
    input.required = Boolean(isNeeded);
  }
  const others = Object.values(reading.parameters).filter((each) => !added.has(each.name) && isOffered(each.name));
  fill($("add-default"), options([["", "Add a value…"], ...others.map((x) => [x.name, capital(x.label)]).sort((a, b) => a[1].localeCompare(b[1]))]));
}

function defaultField(about) {
  const input = el("input", { id: `choice-${about.name}`, placeholder: about.hint, title: capital(about.meaning) });
  input.onchange = () => {
    const text = typed(input.value, about, desk.decimal);
    input.value = toType(text, desk.decimal);
    chooseOne("--set", `${about.name}=${text}`);
  };
  const whole = field(about.label, "", input);
  whole.append(el("p", { id: `said-${about.name}`, class: "small" }));
  return whole;
}

function remarks() {
  const rows = (each) => each.count ? ` (row ${each.rows.join(", ")}${each.count > 5 ? `, of ${number(each.count)}` : ""})` : "";
  const said = (flag, value) => ({
    "--cell": `to read ${split(value).join(" as ")}`,
    "--rate": `a rate of ${split(value).reverse().join(" for ")}`,
  })[flag] ?? (value === "none" ? `no ${desk.ask.set.roles[flag]}` : `${value} as ${desk.ask.set.roles[flag]}`);
  const undo = (choice) => el("li", {}, `You chose ${said(...choice)}. `,
    link("Undo", () => choose(desk.ask.choices.filter((each) => each !== choice))));
  return [
    reading.faults.map((each, i) => el("li", {}, el("span", { class: "fault" }, each.text), answers(each.choices, `fault-${i}`, answer))),
    reading.warnings.map((each, i) => el("li", {}, el("strong", {}, "Warning"), `${rows(each)}: ${each.text}`, answers(each.choices, `warning-${i}`, answer))),
    desk.ask.choices.filter(([flag]) => UNDONE_BY_A_LINK.includes(flag)).map(undo),
  ];
}

$("add-default").onchange = (event) => {
  const name = event.target.value;
  added.add(name);
  showDefaults();
  $(`choice-${name}`).focus();
};
addEventListener("papers", () => reading && show());
addEventListener("desk", save);
