// One item's form. Each change is sent to the server, one request at a time.
import { redraw, showAnswer, showRoom } from "./answer.js";
import { $, api, capital, clearErrors, download, el, field, fill, options, showError } from "./common.js";
import { ofTheTab, wantsPapers } from "./memory.js";
import { bodyOf, desk, pathOf } from "./state.js";
import { plain, typed } from "./words.js";

const ALWAYS_OPEN = ["The item", "Payment"];
const FIRST = "an example: a cash discount";
let forms, loading, model, title;
let edits = 0;
let asking = false;
let timer;

export async function prepareItem() {
  loading ??= api("GET", "item/forms").then((found) => {
    forms = found;
    const kept = ofTheTab.get("item");
    if (kept && forms.models[kept.model]) {
      forms.examples[kept.start] ??= kept;
      compare(($("compare").checked = kept.isComparing));
      showForm(kept, kept.title, kept.start);
    } else showForm(forms.examples[FIRST], "item", FIRST);
  });
  await loading.catch((error) => { loading = null; fill($("item-error"), error.message); });
  redraw();
}

/** An item of the plan that is shown, `which` by its row or its id. */
export async function openForm({ id, description }, which) {
  const form = await api("POST", `${pathOf(desk.solved)}/form`, { ...bodyOf(desk.solved), ...which });
  await prepareItem();
  const start = `your item ${id}${description && ` (${description})`}`;
  forms.examples[start] = form;
  showForm(form, id, start);
  addEventListener("hashchange", () => $("start").focus(), { once: true });
  location.hash = "#item";
}

function showForm(form, name, start) {
  [model, title] = [form.model, name];
  const starts = Object.keys(forms.examples).filter((each) => each === start || wantsPapers() || !forms.examples[each].is_of_the_papers);
  fill($("start"), options(starts.sort().map((each) => [each, each]), start));
  const has = (each) => form.values[each.name] || form.other?.[each.name];
  const topics = new Map();
  for (const each of forms.models[model].filter((x) => has(x) || wantsPapers() || !x.is_of_the_papers)) {
    const topic = each.topic || "The item";
    topics.set(topic, [...(topics.get(topic) ?? []), each]);
  }
  const input = (each, side, value, more) => {
    const box = el("input", { id: `${side}-${each.name}`, name: each.name, class: side, value, ...more });
    box.meant = () => typed(box.value, each);
    return box;
  };
  const inputs = (each) => field(each.label, each.meaning === each.label ? "" : each.meaning,
    input(each, "values", form.values[each.name], { placeholder: each.hint, required: each.is_required }),
    input(each, "other", form.other?.[each.name], { placeholder: "B: the same", "aria-label": `Offer B: ${each.label}` }));
  const group = ([topic, fields]) => el("details",
    { open: ALWAYS_OPEN.includes(topic) || fields.some(has) }, el("summary", {}, topic), fields.map(inputs));
  const today = el("input", { id: "today", value: form.today, placeholder: "units" });
  today.meant = () => plain(today.value);
  fill($("item-fields"), [...topics].map(group), field("your usual order", "to compare with", today));
  changed(0);
}

function sent(withOther = $("compare").checked) {
  const side = (name) => Object.fromEntries([...$("item-form").querySelectorAll(`input.${name}`)].map((x) => [x.name, x.meant()]));
  return { model, values: side("values"), other: withOther ? side("other") : {}, today: $("today").meant() };
}

/** A form that is not filled in yet is no error. Returns whether it is so. */
function isUnfinished() {
  const blank = [...$("item-form").querySelectorAll("input.values[required]")].filter((each) => !each.value.trim());
  if (!blank.length) return false;
  const names = new Intl.ListFormat("en").format(blank.map((each) => each.labels[0].firstChild.data.toLowerCase()));
  const words = capital(`fill in ${names}, with the costs of ordering and of keeping stock. The answer follows as you type.`);
  clearErrors($("item-view"));
  showAnswer({ offers: [], prompt: words });
  $("item-answer").removeAttribute("aria-busy");
  return true;
}

function changed(delay) {
  edits += 1;
  $("item-answer").setAttribute("aria-busy", "true");
  fill($("item-room"));
  ofTheTab.set("item", { ...sent(true), title, start: $("start").value, isComparing: $("compare").checked });
  clearTimeout(timer);
  timer = setTimeout(ask, delay);
}

async function ask() {
  if (asking) return; // the request under way asks again when it sees that it is out of date
  if (isUnfinished()) return;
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

function compare(isComparing) {
  $("item-form").classList.toggle("comparing", isComparing);
  $("compare-help").hidden = $("save-other").hidden = !isComparing;
}

$("start").onchange = ({ target: { value } }) => showForm(forms.examples[value], "item", value);
$("item-fields").oninput = () => changed(80);
$("item-fields").onchange = ({ target }) => { target.value = target.meant(); }; // to show how 1,200 was read
$("item-form").onsubmit = (event) => event.preventDefault();
$("compare").onchange = ({ target: { checked } }) => {
  compare(checked);
  changed(0);
};
addEventListener("papers", () => forms && showForm(sent(true), title, $("start").value));
$("save").onclick = () => save(false);
$("save-other").onclick = () => save(true);
