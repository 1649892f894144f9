// "More options": the plan's dates, each table's role, and how numbers and text are written.
import { valueOf, withChoice } from "./choices.js";
import { $, el, field, fill, options } from "./common.js";
import { desk } from "./state.js";
import { plain, toType } from "./words.js";

const FOUND = ["", "(found by itself)"];
const amount = (text) => plain(text, desk.decimal);
let drawnFor = null;

/** The fields are drawn once for a set of files, and then only brought up to date. */
export function showOptions(reading, choose) {
  const { set } = desk.ask;
  const itemsFile = set.files.find((each) => each.name === reading?.items_file) ?? set.files[0];
  if (drawnFor !== `${set.key} ${itemsFile.name}`) draw(set, itemsFile, choose);
  drawnFor = `${set.key} ${itemsFile.name}`;
  for (const input of $("options").querySelectorAll("input, select")) {
    if (input !== document.activeElement || input.tagName === "SELECT") input.value = input.chosen();
  }
}

function draw(set, itemsFile, choose) {
  const control = (tag, flag, attributes, children, tidy = (text) => text.trim()) => {
    const input = el(tag, { id: `choice-${flag.slice(2)}`, ...attributes }, children);
    const shown = (text) => (tidy === amount ? toType(text, desk.decimal) : text);
    input.chosen = () => shown(valueOf(desk.ask.choices, flag));
    input.onchange = () => {
      const text = tidy(input.value);
      input.value = shown(text);
      choose(withChoice(desk.ask.choices, flag, text));
    };
    return field(set.options[flag], "", input);
  };
  const list = (flag, entries) => control("select", flag, {}, options(entries));
  const text = (flag, placeholder, tidy) => control("input", flag, { placeholder }, [], tidy);
  const role = (name, itemsFlag, index) => {
    const roles = { [itemsFlag]: "items", ...set.roles, "--join": "a further table" };
    const isOwn = ([flag, value]) => flag in roles && value === name;
    const input = el("select", { id: `role-${index}` }, options([FOUND, ...Object.entries(roles)]));
    input.chosen = () => desk.ask.choices.find(isOwn)?.[0] ?? "";
    input.onchange = () => {
      const others = desk.ask.choices.filter((each) => !isOwn(each));
      choose(input.value ? withChoice(others, input.value, name) : others);
    };
    return field(`${itemsFlag === "--sheet" ? "the sheet" : "the file"} ${name} holds`, "", input);
  };
  const currency = el("input", { id: "currency", placeholder: "like EUR", maxlength: 12 });
  currency.chosen = () => desk.currency;
  currency.onchange = () => {
    desk.currency = currency.value.trim();
    dispatchEvent(new Event("currency"));
  };
  const tables = [
    ...(set.files.length > 1 ? set.files : []).map((each) => [each.name, "--items"]),
    ...(itemsFile.sheets.length > 1 ? itemsFile.sheets : []).map((name) => [name, "--sheet"]),
  ];
  fill($("options"),
    text("--today", "today, or like 2027-01-04"),
    list("--period", [["", "a week"], ["day", "a day"], ["month", "a month"]]),
    text("--periods", "half a year's"),
    list("--final", [["", "no: what is left keeps its value"], ["yes", "yes: what is left is worthless"]]),
    text("--cash-limit", "a month", amount),
    text("--start", "a year back, or like 2026-01-05"),
    field("currency", "if the files name none", currency),
    tables.map(([name, flag], index) => role(name, flag, index)),
    list("--decimal", [FOUND, ["point", "point"], ["comma", "comma"]]),
    list("--dates", [FOUND, ["dmy", "day, month, year"], ["mdy", "month, day, year"], ["ymd", "year, month, day"]]),
    set.files.some((each) => !each.sheets.length) && text("--encoding", "like cp1251"),
    text("--shared-storage", "units; for the steady policy", amount),
    text("--shared-budget", "money; for the steady policy", amount));
}
