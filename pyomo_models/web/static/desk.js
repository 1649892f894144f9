// The files on the desk, and Solve. A plan stays until another has been made.
import { answers } from "./answers.js";
import { $, api, el, fill, link } from "./common.js";
import { ofTheBrowser } from "./memory.js";
import { answer, read, reading, remember, settled, startReading } from "./reading.js";
import { restoreResult, showSettings, solveSteadyAgain } from "./result.js";
import { cancel, resume, solve } from "./solving.js";
import { NO_SETTINGS, desk, isCurrent, save } from "./state.js";

const LARGEST_FILE = 64 * 2 ** 20;
const DATES = ["--today", "--start"];
let isSetupOpen = false; // beside a current plan; with none it always is
let before = null; // the ask that the last drop replaced
let opening = Promise.resolve();

const namesIn = (ask) => ask.set.files.map((each) => each.name).join(", ");
const together = (sets, without) => api("POST", "tables/together", { keys: sets.map((each) => each.key), without });

function letGo(set) {
  const isUsed = [desk.ask, desk.solved, before].some((each) => each?.set.key === set?.key);
  if (set && !isUsed) api("DELETE", `tables/${set.key}`).catch(() => {});
}

/** All the files, or none. */
async function upload(files, beside) {
  let set = beside;
  try {
    for (const file of files) {
      if (file.size > LARGEST_FILE) throw new Error(`${file.name} is larger than the limit of 64 MiB. Split it.`);
      const [earlier, one] = [set, await api("POST", `tables?name=${encodeURIComponent(file.name)}`, file)];
      set = earlier ? await together([earlier, one]).finally(() => letGo(one)) : one;
      letGo(earlier);
    }
    return set;
  } catch (error) {
    letGo(set);
    throw error;
  }
}

/** With `from`, that ask's choices go on. Else those that are remembered for the headers are taken. */
function open(sending, from) {
  opening = opening.then(async () => {
    fill($("table-error"));
    const set = await sending();
    const remembered = from?.choices.length ? null : ofTheBrowser.get(set.signature);
    const earlier = remembered ?? from ?? {};
    const { choices } = await api("POST", `tables/${set.key}/recall`, { choices: earlier.choices, files: earlier.files });
    const dates = set.today ? [["--today", set.today]] : from?.choices.filter(([flag]) => DATES.includes(flag)) ?? [];
    const replaced = [desk.ask, before];
    cancel();
    before = from ? null : desk.ask;
    desk.ask = { set, choices: [...choices, ...dates], settings: earlier.settings ?? NO_SETTINGS };
    desk.currency = earlier.currency ?? (from ? desk.currency : "");
    for (const each of replaced) letGo(each?.set);
    const isTyped = choices.length || desk.currency || JSON.stringify(desk.ask.settings) !== JSON.stringify(NO_SETTINGS);
    $("remembered").hidden = !(remembered && isTyped);
    const options = choices.filter(([flag]) => flag in set.options).map(([flag, value]) => `${set.options[flag]} ${value}`);
    fill($("remembered-options"), options.length > 0 && `So are these options: ${options.join(", ")}. `);
    fill($("job-message"));
    await startReading();
  }).catch((error) => {
    const kept = desk.ask && ` ${desk.solved ? "The plan is still that for" : "You still have"} ${namesIn(desk.solved ?? desk.ask)}.`;
    fill($("table-error"), error.message, kept);
  });
}

const openFiles = (files, from) => files.length && open(() => upload(files, from?.set), from);

function goBack(ask) {
  const replaced = [desk.ask, before];
  [desk.ask, before] = [{ set: ask.set, choices: ask.choices, settings: ask.settings }, null];
  for (const each of replaced) letGo(each?.set);
  desk.currency = ofTheBrowser.get(ask.set.signature)?.currency ?? "";
  $("remembered").hidden = true;
  startReading().then(remember);
}

function show() {
  const { ask, solved } = desk;
  const isFresh = Boolean(ask) && isCurrent();
  isSetupOpen ||= Boolean(ask) && !isFresh;
  document.body.classList.toggle("has-files", Boolean(ask));
  document.body.classList.toggle("setting-up", isSetupOpen);
  $("bar").hidden = $("add").hidden = !ask;
  $("reading").hidden = !isSetupOpen;
  $("setup-toggle").hidden = !isFresh;
  $("solve").classList.toggle("primary", !isFresh);
  if (!ask) return;
  fill($("setup-toggle"), isSetupOpen ? "Hide the costs and readings" : "Costs and readings").setAttribute("aria-expanded", isSetupOpen);
  if ($("files").dataset.key !== ask.set.key) showFiles(ask);
  fill($("choose-words"), "New files");
  showEarlier(isFresh ? null : solved, before);
  if (reading && (solved?.view !== "orders" || reading.view === "steady")) showSettings(reading.settings, $("settings-home"));
  else if (solved?.view !== "orders") $("settings").hidden = true;
}

function showFiles(ask) {
  const remove = (name) => link("×", () => open(() => together([desk.ask.set], name), desk.ask), { "aria-label": `Remove ${name}` });
  const chip = ({ name }) => el("span", { class: "chip" }, name, ask.set.files.length > 1 && remove(name));
  fill($("files"), ask.set.files.map(chip)).dataset.key = ask.set.key;
}

/** The way back, after a file or an answer that was a mistake. */
function showEarlier(solved, replaced) {
  const earlier = solved ?? (reading?.counts.items ? null : replaced);
  $("earlier-plan").hidden = !earlier;
  $("result").classList.toggle("earlier", Boolean(solved));
  if (!earlier || $("earlier-plan").shownFor === `${earlier.set.key} ${desk.ask.set.key}`) return;
  $("earlier-plan").shownFor = `${earlier.set.key} ${desk.ask.set.key}`;
  const isOfOtherFiles = earlier.set.key !== desk.ask.set.key;
  const add = () => open(() => together([earlier.set, desk.ask.set]), earlier);
  fill($("earlier-plan"),
    solved && `The plan at the foot of the page is still that for ${isOfOtherFiles ? `your earlier files (${namesIn(solved)})` : "your earlier answers"}. `,
    link(solved ? "Go back to it" : `Go back to ${namesIn(earlier)}`, () => goBack(desk.solved ?? earlier)),
    !earlier.set.files.every((file) => desk.ask.set.files.some((each) => each.name === file.name)) && [", or ", link("add the new files to those", add)], ".");
}

async function solveNow() {
  await opening;
  let error = (await settled()) && (await read()); // an answer that was refused has been taken back since
  // What is typed in a question's box is meant, though it was not sent.
  for (const text of [...document.querySelectorAll("#questions .typed input")].filter((x) => x.value.trim()).map((x) => x.value)) {
    [...document.querySelectorAll("#questions .typed input")].find((x) => x.value === text)?.form.requestSubmit();
    if ((error = await settled())) break;
  }
  if (error || !reading.counts.items) {
    isSetupOpen = true;
    show();
    return $("reading").querySelector("[aria-invalid], #defaults input:invalid, .question button")?.focus();
  }
  const blank = reading.wanted.map(({ name }) => reading.parameters[name].label);
  await solve({ ...desk.ask, blank, decimal: desk.decimal }, reading.view);
}

addEventListener("solved", ({ detail: { replaced } }) => {
  [replaced, before] = [[replaced, before], null];
  for (const each of replaced) letGo(each?.set);
  if (isCurrent()) isSetupOpen = false;
  show();
});
addEventListener("unsolved", ({ detail: { message, choices } }) => {
  const again = (...choice) => {
    answer(...choice);
    solveNow();
  };
  fill($("job-message"), message, answers(choices, "retry", again));
  $("job-message").scrollIntoView({ block: "nearest" });
});
addEventListener("desk", show);
addEventListener("currency", () => { save(); remember(); });

for (const [id, name] of [["by-supplier", "by_supplier"], ["certify", "certify"]]) {
  $(id).onchange = ({ target }) => {
    desk.ask = { ...desk.ask, settings: { ...desk.ask.settings, [name]: target.checked } };
    remember();
    if (target.closest("#result")) solveSteadyAgain();
    else read();
  };
}
for (const [id, from] of [["file", () => undefined], ["add-file", () => desk.ask]]) {
  $(id).onchange = ({ target }) => {
    openFiles([...target.files], from());
    target.value = ""; // or the same file, saved again, is no change
  };
}
$("sample").onclick = () => open(() => api("POST", "tables/sample"));
$("solve").onclick = solveNow;
$("cancel").onclick = () => cancel() && fill($("job-message"), "Cancelled.");
$("setup-toggle").onclick = () => { isSetupOpen = !isSetupOpen; show(); };
$("forget").onclick = () => {
  desk.ask = { set: desk.ask.set, choices: desk.ask.choices.filter(([flag]) => DATES.includes(flag)), settings: NO_SETTINGS };
  desk.currency = "";
  ofTheBrowser.set(desk.ask.set.signature, null);
  $("remembered").hidden = true;
  startReading();
};
$("forget-all").onclick = () => {
  ofTheBrowser.clear();
  $("forget").click();
};
new ResizeObserver(() => document.body.style.setProperty("--bar", `${$("bar").offsetHeight}px`)).observe($("bar"));
addEventListener("dragover", (event) => { event.preventDefault(); $("drop").classList.add("over"); });
addEventListener("dragleave", () => $("drop").classList.remove("over"));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  $("drop").classList.remove("over");
  location.hash = "#catalogue";
  openFiles([...event.dataTransfer.files]);
});

/** After a reload. If the server has been restarted, the desk is empty again. */
async function restore() {
  show();
  if (desk.solved) await restoreResult();
  if (desk.running) resume();
  if ((await startReading())?.status === 404) {
    Object.assign(desk, { ask: null, solved: null, running: null });
    isSetupOpen = false;
    $("result").hidden = $("earlier-plan").hidden = true;
    for (const id of ["files", "job-message"]) fill($(id));
    fill($("table-error"), "The server no longer has your files. Drop them in again: your readings, costs and changes are remembered.");
    dispatchEvent(new Event("desk"));
  }
}

if (desk.ask) opening = restore();
