// Elements are built from nodes and never from markup, so users' text stays text.

export const $ = (id) => document.getElementById(id);

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(3).filter((child) => child || child === 0));
  return node;
}

function dress(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export const el = (tag, attributes = {}, ...children) =>
  dress(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** `choices` are pairs of a value and its words. */
export const options = (choices, chosen) =>
  choices.map(([value, words]) => el("option", { value, selected: value === chosen }, words));

/** On a narrow screen, a table of the class "cards" shows each cell under its heading. */
export function table(head, rows, numbersFrom = Infinity, kind = "") {
  const line = (tag, cells) => el("tr", {}, cells.map((cell, i) =>
    el(tag, { class: i >= numbersFrom && "number", "data-label": tag === "td" && head[i] }, cell)));
  return el("table", { class: kind }, el("thead", {}, line("th", head)), el("tbody", {}, rows.map((row) => line("td", row))));
}

export const link = (words, onclick, attributes = {}) => el("button", { type: "button", class: "link", onclick, ...attributes }, words);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** From a header and its rows. */
export const records = ([names, ...rows]) => rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));

/** The error for the first input goes in the element `${id}-error`. */
export function field(words, hint, ...inputs) {
  const id = inputs[0].id;
  for (const input of inputs) input.setAttribute("aria-describedby", `${id}-error`);
  return el("div", { class: "field" },
    el("label", { for: id }, capital(words), " ", el("small", {}, hint)),
    el("div", { class: "inputs" }, inputs),
    el("p", { id: `${id}-error`, class: "error", role: "alert" }));
}

export function clearErrors(part) {
  for (const input of part.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  for (const line of part.querySelectorAll(".error")) fill(line);
}

/** Beside `input` if there is one, and else in `otherwise`. */
export function showError(error, input, otherwise) {
  if (!input) return fill(otherwise, error.message);
  input.setAttribute("aria-invalid", "true");
  input.closest("details")?.setAttribute("open", "");
  return fill($(input.getAttribute("aria-describedby")), error.detail);
}

export async function api(method, path, content) {
  const isJson = content !== undefined && !(content instanceof Blob);
  const headers = { "Content-Type": isJson ? "application/json" : "application/octet-stream" };
  let response;
  try {
    response = await fetch(`/api/${path}`, { method, headers, body: isJson ? JSON.stringify(content) : content });
  } catch {
    throw new Error("The server does not answer. Start pyomo-models serve again.");
  }
  if (!response.headers.get("Content-Type").includes("json")) return response.blob();
  const found = await response.json();
  if (!response.ok) throw Object.assign(new Error(found.error), { status: response.status, place: found.place, detail: found.cause, choices: found.choices });
  return found;
}

export function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}
