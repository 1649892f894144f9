// One item's form. Each change is sent to the server, one request at a time.
import { $, api, clearErrors, download, el, field, fill, options, showError } from "./common.js";
import { redraw, showAnswer, showRoom } from "./answer.js";

const ALWAYS_OPEN = ["The item", "Payment"];
let forms, loading, model, title;
let edits = 0;
let asking = false;
let timer;

export async function prepareItem() {
  loading ??= api("GET", "item/forms").then((found) => {
    forms = found;
    fill($("start"), options(Object.keys(forms.examples).sort().map((name) => [name, name]), "perishable"));
    showForm(forms.examples.perishable, "item");
  });
  await loading.catch((error) => { loading = null; fill($("item-error"), error.message); });
  redraw();
}

export async function openItem(form, name, description) {
  await prepareItem();
  const label = `your item ${name}${description && ` (${description})`}`;
  if (!forms.examples[label]) $("start").append(el("option", { value: label }, label));
  forms.examples[label] = form;
  $("start").value = label;
  showForm(form, name);
  addEventListener("hashchange", () => $("start").focus(), { once: true });
  location.hash = "#item";
}

function showForm(form, name) {
  [model, title] = [form.model, name];
  const topics = new Map();
  for (const each of forms.models[model]) {
    const topic = each.topic || "The item";
    topics.set(topic, [...(topics.get(topic) ?? []), each]);
  }
  const inputs = (each) => field(each.meaning, each.name,
    el("input", { id: `values-${each.name}`, name: each.name, class: "values", value: form.values[each.name], placeholder: each.hint }),
    el("input", { id: `other-${each.name}`, name: each.name, class: "other", placeholder: "B: the same", "aria-label": `Offer B: ${each.meaning}` }));
  const group = ([topic, fields]) => el("details",
    { open: ALWAYS_OPEN.includes(topic) || fields.some((each) => each.name in form.values) },
    el("summary", {}, topic), fields.map(inputs));
  fill($("item-fields"),
    field("today's order, to compare with", "", el("input", { id: "today", value: form.today, placeholder: "units" })),
    [...topics].map(group));
  changed(0);
}

function sent(withOther = $("compare").checked) {
  const side = (name) => Object.fromEntries([...$("item-form").querySelectorAll(`input.${name}`)].map((x) => [x.name, x.value]));
  return { model, values: side("values"), other: withOther ? side("other") : {}, today: $("today").value };
}

function changed(delay) {
  edits += 1;
  $("item-answer").setAttribute("aria-busy", "true");
  fill($("item-room"));
  clearTimeout(timer);
  timer = setTimeout(ask, delay);
}

async function ask() {
  if (asking) return; // the request under way asks again when it sees that it is out of date
  asking = true;
  const own = edits;
  const outcome = await api("POST", "item/answer", sent()).catch((error) => error);
  asking = false;
  if (own !== edits) return ask();
  clearErrors($("item-view"));
  const failed = outcome instanceof Error;
  for (const id of ["item-result", "item-details"]) $(id).classList.toggle("stale", failed);
  if (failed) fail(outcome);
  else showAnswer(outcome);
  $("item-answer").removeAttribute("aria-busy");
  if (!failed && outcome.offers.length === 1) timer = setTimeout(() => askForRoom(own), 700);
}

async function askForRoom(own) {
  const room = await api("POST", "item/room", sent()).catch(() => null);
  if (room && own === edits) showRoom(room);
}

function fail(error) {
  const input = error.place && $(error.place);
  showError(error, input, $("item-error"));
  if (input) fill($("item-error"), "Correct the marked field to see the answer.");
  fill($("item-brief"), $("item-error").textContent);
}

async function save(withOther) {
  try {
    const name = title.replace(/[^\p{L}\p{N}-]+/gu, "_") + (withOther ? "_B" : "");
    download(`${name}.dat`, await api("POST", "item/file", sent(withOther)));
  } catch (error) {
    fail(error);
  }
}

$("start").onchange = (event) => showForm(forms.examples[event.target.value], "item");
$("item-fields").oninput = () => changed(80);
$("item-form").onsubmit = (event) => event.preventDefault();
$("compare").onchange = ({ target: { checked } }) => {
  $("item-form").classList.toggle("comparing", checked);
  $("compare-help").hidden = $("save-other").hidden = !checked;
  changed(0);
};
$("save").onclick = () => save(false);
$("save-other").onclick = () => save(true);
