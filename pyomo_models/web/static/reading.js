// A table, and how it is read. Every correction is a flag of `batch`, which the server applies.
import { $, api, clearErrors, el, field, fill, number, options, showError, table } from "./common.js";
import { cancel, clearPlan, solve } from "./solving.js";

const LARGEST_FILE = 64 * 2 ** 20;
const PROVED_UP_TO = 2000;
const NAMED = ["--column", "--cell", "--set", "--rate"];
const LISTS = ["--join", "--history", "--forecast", "--open-orders"];
// The answers that have no list or field of their own to change them in.
const UNDONE_BY_A_LINK = ["--cell", "--rate", "--dates", "--today", ...LISTS];
const HINTS = { TERMS: "like 2/10 net 30", RATE: "a rate", N: "a number", HEADER: "a column's header", DATE: "like 2027-01-04" };
let sent = null; // the table's key, name and sheets
let chosen = new Map(); // by what it is about, a flag and its value
let added = new Set(); // parameters whose fields were asked for
let drafts = new Map(); // what is typed in the questions' boxes, which each reading draws anew
let reading = null;
let wantsWhole = null; // null until the user ticks or unticks it: the reading's advice holds till then
let turn = 0;

const choices = () => [...chosen.values()];
const valueOf = (about) => chosen.get(about)?.[1].split("=").pop() ?? "";

function split(value) {
  const at = value.lastIndexOf("=");
  return [value.slice(0, at), value.slice(at + 1)];
}

function record(flag, value) {
  if (LISTS.includes(flag)) {
    for (const [about, [other, sheet]] of chosen) if (other === flag && [sheet, value].includes("none")) chosen.delete(about);
    return chosen.set(`${flag} ${value}`, [flag, value]);
  }
  const [subject, text] = NAMED.includes(flag) ? split(value) : [null, value];
  const about = subject === null ? flag : `${flag} ${subject}`;
  return text ? chosen.set(about, [flag, value]) : chosen.delete(about);
}

function choose(flag, value) {
  record(flag, value);
  read();
}

/** An answer that the server refuses is taken back. The reason goes beside `box`, if it was typed. */
async function answer(flag, value, box) {
  const before = new Map(chosen);
  const [subject, text] = split(value);
  // A cell is replaced only once, so a question on an earlier answer must change that answer.
  const earlier = choices().filter((each) => flag === "--cell" && each[0] === flag && split(each[1])[1] === subject);
  for (const [, each] of earlier) record(flag, `${split(each)[0]}=${text}`);
  if (!earlier.length) record(flag, value);
  if (await read(box)) {
    chosen = before;
    $("solve").disabled = !reading.counts.items;
  }
}

async function open(sending) {
  fill($("table-error"));
  try {
    const before = sent;
    sent = await sending();
    if (before) api("DELETE", `tables/${before.key}`);
    [chosen, added, drafts, reading, wantsWhole] = [new Map(), new Set(), new Map(), null, null];
    $("by-supplier").checked = false;
    for (const part of ["questions", "columns", "defaults", "remarks", "counts", "whole-units-note"]) fill($(part));
    fill($("table-name"), sent.name);
    showOptions();
    $("reading").hidden = false;
    $("reading-details").open = true;
    await read();
    $("certify").checked = reading?.counts.items <= PROVED_UP_TO;
  } catch (error) {
    fill($("table-error"), error.message);
  }
}

const openFile = (file) => file && open(() => {
  if (file.size > LARGEST_FILE) throw new Error(`${file.name} is larger than the limit of 64 MiB. Split it.`);
  return api("POST", `tables?name=${encodeURIComponent(file.name)}`, file);
});

/** Resolves to true if the choices were refused. */
async function read(box) {
  const own = ++turn;
  clearPlan();
  $("solve").disabled = true;
  try {
    const found = await api("POST", `tables/${sent.key}/reading`, { choices: choices() });
    if (own !== turn) return;
    clearErrors($("catalogue-view"));
    reading = found;
    show();
  } catch (error) {
    if (own !== turn) return;
    clearErrors($("catalogue-view"));
    showError(error, (error.detail && box) || $(error.place?.replace(/^--(set )?/, "choice-")), $("table-error"));
    return true;
  }
}

function show() {
  const focused = document.activeElement?.id;
  const { items, faulty, skipped } = reading.counts;
  fill($("questions"), reading.questions.slice(0, 20).map(question));
  const head = ["Column", "Read as", "Unit", "First value", "Understood as"];
  fill($("columns"), table(head, reading.columns.filter((each) => each.header).map(column)));
  showDefaults();
  fill($("remarks"), remarks());
  fill($("counts"), `${number(items)} items can be solved.`,
    faulty > 0 && ` ${number(faulty)} rows cannot yet: see above.`,
    skipped > 0 && ` ${number(skipped)} rows, such as totals, are not items.`);
  $("solve").disabled = !items;
  $("by-supplier").disabled = !reading.has_suppliers && !$("by-supplier").checked;
  showWholeUnits();
  if (focused && document.activeElement === document.body) ($(focused) ?? $("solve")).focus();
}

function showWholeUnits() {
  const { names, is_advised: advised, note } = reading.whole_units;
  const box = $("whole-units");
  box.parentElement.hidden = !names.length;
  box.checked = names.length > 0 && (wantsWhole ?? advised);
  fill($("whole-units-note"), advised && !box.checked ? "An order may be a fraction of a unit." : note);
}

function question(asked, index) {
  const where = asked.count > 1 ? `${asked.place} and ${number(asked.count - 1)} more` : asked.place;
  const errorId = `question-${index}-error`;
  const offer = (each, i) => each.placeholder
    ? typedAnswer(each, `answer-${index}-${i}`, errorId)
    : el("button", { id: `answer-${index}-${i}`, onclick: () => answer(each.flag, each.value) }, each.label);
  return el("div", { class: "question" },
    el("p", {}, el("strong", {}, "Question"), ` on ${where}: ${asked.text}.`),
    el("div", { class: "row" }, asked.choices.map(offer)),
    el("p", { id: errorId, class: "error", role: "alert" }));
}

/** A choice with a placeholder. The box takes the word's place in the label, or else follows it. */
function typedAnswer({ label, flag, value, placeholder: { before, word, after } }, id, errorId) {
  const draft = `${flag} ${value}`;
  const box = el("input", {
    id, value: drafts.get(draft), placeholder: HINTS[word] ?? word.toLowerCase(), required: true,
    pattern: word === "HEADER" ? null : "[^=]*[^=\\s][^=]*", title: "Type a value, with no = in it",
    autocomplete: "off", "aria-describedby": errorId, oninput: () => drafts.set(draft, box.value),
  });
  const onsubmit = (event) => {
    event.preventDefault();
    const text = box.value.trim(); // "20%" for RATE% has its sign already
    answer(flag, before + text + (text.endsWith(after) ? "" : after), box);
  };
  const [lead, ...rest] = label.split(new RegExp(`\\b${word}\\b`));
  const words = lead.trim() || (flag === "--cell" ? "Read it as" : before);
  return el("form", { class: "typed", onsubmit },
    el("label", { class: "typed" }, words, " ", box, rest.join(word) || (word !== "HEADER" && after)),
    el("button", {}, "Use this"));
}

function column(each, index) {
  const [picked, unit = ""] = valueOf(`--column ${each.header}`).split(":");
  const meaning = picked || each.meaning || "ignore";
  const names = [...new Set([meaning, ...each.choices])];
  const units = [...new Set(["", unit, ...(reading.parameters[meaning]?.units ?? [])])];
  const map = (value) => choose("--column", `${each.header}=${value}`);
  const list = (name, label, entries, value, onchange) =>
    el("select", { id: `${name}-${index}`, "aria-label": `${each.header}: ${label}`, onchange }, options(entries, value));
  return [
    [each.header, each.table && el("small", {}, el("br"), each.table.split(", ").pop())],
    list("meaning", "read as", names.map((name) => [name, name === "ignore" ? "(not used)" : name.replaceAll("_", " ")]),
      meaning, (event) => map(event.target.value)),
    units.length > 1
      ? list("unit", "unit", units.map((x) => [x, x || (unit ? "(as in the file)" : each.unit)]), unit,
        (event) => map([meaning, event.target.value].filter(Boolean).join(":")))
      : each.unit,
    each.typed,
    each.understood || each.why,
  ];
}

const textChoice = (id, value, placeholder, onchange) =>
  el("input", { id: `choice-${id}`, value, placeholder, onchange: (event) => onchange(event.target.value.trim()) });

function showDefaults() {
  const found = new Map(reading.defaults.map((each) => [each.name, each]));
  const missing = new Map(reading.missing.map((each) => [each.name, each]));
  for (const name of [...missing.keys(), ...found.keys()]) if (reading.parameters[name]) added.add(name);
  for (const name of added) {
    const about = reading.parameters[name];
    // Fields stay in place, so that a reading that arrives does not wipe out what is being typed.
    if (!$(`choice-${name}`)) {
      const input = textChoice(name, "", about.hint, (text) => choose("--set", `${name}=${text}`));
      $("defaults").append(field(about.meaning, "", input));
    }
    const lack = missing.get(name)?.required ? "needed: no column gives it" : "no column gives it, so it counts as 0";
    const input = $(`choice-${name}`);
    fill(input.labels[0].lastChild, found.get(name)?.understood ?? (missing.has(name) ? lack : ""));
    if (found.has(name)) input.placeholder = `from ${found.get(name).origin}`;
  }
  const others = Object.values(reading.parameters).filter((each) => each.topic && !added.has(each.name));
  fill($("add-default"), options([["", "Add a value…"], ...others.map((x) => [x.name, `${x.name}: ${x.meaning}`])]));
}

function remarks() {
  const rows = (each) => each.count ? ` (row ${each.rows.join(", ")}${each.count > 5 ? `, of ${number(each.count)}` : ""})` : "";
  const said = (flag, value) => (flag === "--cell" ? `to read ${split(value).join(" as ")}` : `${flag.slice(2).replace("-", " ")}: ${value}`);
  const undo = ([about, choice]) => el("li", {}, `You chose ${said(...choice)}. `,
    el("button", { class: "link", onclick: () => { chosen.delete(about); read(); } }, "Undo"));
  return [
    reading.faults.map((text) => el("li", { class: "error" }, text)),
    reading.warnings.map((each) => el("li", {}, el("strong", {}, "Warning"), `${rows(each)}: ${each.text}`)),
    reading.joins.map((each) => el("li", {}, each.text)),
    Object.entries(reading.terms).slice(0, 12).map(([text, words]) => el("li", {}, `Terms "${text}": ${words}.`)),
    reading.notes.map((text) => el("li", {}, text.replace(/ [^.]*, pass --.*/, ""))),
    [...chosen].filter(([, [flag]]) => UNDONE_BY_A_LINK.includes(flag)).map(undo),
  ];
}

function showOptions() {
  const list = (name, words, values) => field(words, "",
    el("select", { id: `choice-${name}`, onchange: (event) => choose(`--${name}`, event.target.value) },
      options([["", "(found by itself)"], ...values.map((value) => [value, value])])));
  const text = (name, words, hint) => field(words, "", textChoice(name, "", hint, (value) => choose(`--${name}`, value)));
  fill($("options"),
    sent.sheets.length > 1 && [
      list("sheet", "sheet of items", sent.sheets),
      list("price-list", "sheet of price breaks", ["none", ...sent.sheets]),
      list("suppliers", "sheet of suppliers' terms", ["none", ...sent.sheets]),
    ],
    list("decimal", "decimal mark", ["point", "comma"]),
    !sent.sheets.length && text("encoding", "code page", "like cp1251"),
    text("shared-storage", "storage that all items share", "units"),
    text("shared-budget", "budget for one order of each item", "money"));
}

$("file").onchange = (event) => openFile(event.target.files[0]);
$("file").onclick = (event) => { event.target.value = ""; }; // or the same file, saved again, is no change
$("sample").onclick = () => open(() => api("POST", "tables/sample"));
$("by-supplier").onchange = (event) => choose("--by-supplier", event.target.checked ? "yes" : "");
$("solve").onclick = () =>
  solve(sent.key, { choices: choices(), certify: $("certify").checked, whole_units: $("whole-units").checked });
$("whole-units").onchange = (event) => {
  wantsWhole = event.target.checked;
  clearPlan();
  showWholeUnits();
};
$("cancel").onclick = cancel;
$("add-default").onchange = (event) => {
  const name = event.target.value;
  added.add(name);
  showDefaults();
  $(`choice-${name}`).focus();
};
addEventListener("dragover", (event) => { event.preventDefault(); $("drop").classList.add("over"); });
addEventListener("dragleave", () => $("drop").classList.remove("over"));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  $("drop").classList.remove("over");
  location.hash = "#catalogue";
  openFile(event.dataTransfer.files[0]);
});
