// The plan's views, each under a tab. The steady policy and the replay are worked out on request.
import { showCash } from "./cash.js";
import { applyChanges, setPlan } from "./changes.js";
import { withChoice } from "./choices.js";
import { $, api, el, fill } from "./common.js";
import { showOrders } from "./orders.js";
import { choose } from "./reading.js";
import { offerReplay, showReplay } from "./replay.js";
import { isSolving, solve } from "./solving.js";
import { desk, isCurrent, ofRun, save } from "./state.js";
import { showSteady } from "./steady.js";
import { showStock } from "./stock.js";
import { counted } from "./words.js";

const TABS = { orders: "Today's orders", stock: "Items", cash: "Cash", steady: "Steady policy", replay: "Replay" };
const FILES = { "plan.xlsx": "workbook", "report.html": "report" };
let plans = {}; // by view

export async function showResult({ ask, view, further, limit, run }, plan) {
  const replaced = desk.solved;
  if (further) desk.solved = { ...replaced, settings: ask.settings, runs: { ...replaced.runs, [view]: run } };
  else desk.solved = { ...ask, view, runs: { [view]: run } };
  const note = !further && carryChanges(plan, replaced?.set.key !== ask.set.key);
  if (!further && limit === undefined) desk.tab = view;
  plans = { ...(further && plans), [view]: plan };
  if (limit !== undefined && desk.ask.set.key === ask.set.key) choose(withChoice(desk.ask.choices, "--cash-limit", limit));
  save();
  if (further) drawFurther();
  else await draw(note);
  dispatchEvent(new CustomEvent("solved", { detail: { replaced } }));
  if (!further && isCurrent()) {
    $(`tab-${desk.tab}`).focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}

/** Quantities that were set for another table, or another day, would be a slip. Returns what to say. */
function carryChanges({ today, source }, hasOtherFiles) {
  const [isAlike, changes] = [desk.changedFor === `${today} ${source}`, counted(desk.changes.length, "change")];
  const note = desk.changes.length > 0 && (!isAlike || hasOtherFiles) && `Your ${changes} to the earlier plan ${isAlike ? "came" : "did not come"} along.`;
  [desk.changedFor, desk.changes] = [`${today} ${source}`, isAlike ? desk.changes : []];
  return note;
}

export async function restoreResult() {
  try {
    for (const view of Object.keys(desk.solved.runs)) plans[view] = await api("GET", ofRun(view, "files/plan.json"));
  } catch {
    [desk.solved, plans] = [null, {}];
    return;
  }
  await draw();
  for (const view of Object.keys(plans)) showDownloads(view);
}

async function draw(note) {
  const { orders } = plans;
  const names = Object.keys(TABS).filter((name) => (orders ? name !== "replay" || orders.has_history : name === "steady"));
  const tab = (name) => el("button", { id: `tab-${name}`, role: "tab", "aria-controls": `${name}-panel`, onclick: () => openTab(name) }, TABS[name]);
  fill($("tabs"), names.map(tab));
  $("result").hidden = false;
  setPlan(orders);
  if (orders) {
    await applyChanges();
    showOrders(note);
    showStock();
    showCash(limitCash);
  }
  drawFurther();
  openTab(names.includes(desk.tab) ? desk.tab : names[0], false);
}

function drawFurther() {
  const { orders, steady, replay } = plans;
  const offer = (words, view) => el("p", {}, el("button", { id: `${view}-start`, class: "primary", disabled: isSolving(), onclick: () => solveFurther(view) }, words));
  if (steady && $("plan").shown !== steady) showSteady(steady, !orders);
  if (!steady) fill($("plan"), el("p", {}, "How much to order of each item, and how often, if its demand stayed as it is."), offer("Work out the steady policy", "steady"));
  if (replay && $("replay-panel").shown !== replay) showReplay(replay);
  if (!replay) offerReplay(offer("Replay the past sales", "replay"));
  [$("plan").shown, $("replay-panel").shown] = [steady, replay];
  if (orders) showSettings(steady?.settings, $("steady-settings"));
}

function openTab(name, isAskedFor = true) {
  desk.tab = name;
  save();
  for (const each of Object.keys(TABS)) {
    $(`${each}-panel`).hidden = each !== name;
    $(`tab-${each}`)?.setAttribute("aria-selected", each === name);
  }
  dispatchEvent(new Event("resize")); // a chart is drawn at the width that it is shown at
  if (name === "steady" && !plans.steady && isAskedFor && !isSolving()) solveFurther("steady");
}

function solveFurther(view, settings = desk.solved.settings) {
  const { set, choices } = desk.solved;
  return solve({ set, choices, settings }, view, { further: true });
}

export const solveSteadyAgain = () => solveFurther("steady", desk.ask.settings);

/** The limit joins the choices only once a plan has met it. */
function limitCash(limit) {
  return solve({ ...desk.solved, choices: withChoice(desk.solved.choices, "--cash-limit", limit) }, "orders", { limit });
}

/** The steady policy's settings stand beside Solve, or in its own tab if that is a further view. */
export function showSettings(settings, home) {
  if ($("settings").parentElement !== home) home.append($("settings"));
  $("settings").hidden = !settings || !("certify" in settings);
  if ($("settings").hidden) return;
  const own = desk.ask.settings;
  $("by-supplier").parentElement.hidden = !settings.has_suppliers && !own.by_supplier;
  $("by-supplier").checked = own.by_supplier;
  $("certify").checked = own.certify === "advised" ? settings.certify : own.certify;
}

/** A job goes on to write its files after its plan is shown. */
export async function showDownloads(view) {
  const [plan, place] = [plans[view], `${view}-downloads`];
  while (view !== "orders" && plans[view] === plan) {
    const job = await api("GET", ofRun(view, "job")).catch((error) => ({ files: [], message: error.message }));
    if (plans[view] !== plan) return;
    const offer = ([name, words]) => job.files.includes(name)
      ? el("a", { href: `/api/${ofRun(view, `files/${name}`)}`, download: view === "replay" ? name.replace(/^\w+/, view) : name }, `Download the ${words}`)
      : job.state === "running" && el("span", { class: "small" }, `Writing the ${words}…`);
    fill($(place), Object.entries(FILES).map(offer), job.message && el("span", { class: "error" }, job.message));
    if (job.state !== "running") return;
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
}

addEventListener("solving", () => {
  for (const button of document.querySelectorAll("#steady-start, #replay-start")) button.disabled = isSolving();
});
addEventListener("currency", async () => {
  if (!desk.solved) return;
  $("plan").shown = $("replay-panel").shown = null;
  await draw();
  for (const view of Object.keys(plans)) showDownloads(view);
});
