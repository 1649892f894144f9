// The tab's desk. An "ask" is a set of files with its choices and settings.
import { areAlike, withChoice } from "./choices.js";
import { ofTheTab } from "./memory.js";

export const NO_SETTINGS = { certify: "advised", by_supplier: false };

export const desk = {
  ask: null, // what Solve would solve
  solved: null, // the ask whose plan is shown, with its leading `view`, `runs` by view, and its own `decimal`
  running: null, // the ask, `view` and `run` of a solve under way
  changes: [], // the buyer's own quantities: an id, which of its rows, and units
  changedFor: "", // the day and the table of items that those are for
  decimal: null, // "comma", if that is the table's decimal mark
  currency: "",
  tab: null,
  ...ofTheTab.get("desk"),
};

export const save = () => ofTheTab.set("desk", desk);

export const pathOf = (ask) => `tables/${ask.set.key}`;

export function bodyOf({ choices, settings: { by_supplier: isJoint, ...settings } }) {
  return { choices: withChoice(choices, "--by-supplier", isJoint ? "yes" : ""), ...settings };
}

export function isCurrent() {
  const { ask, solved } = desk;
  if (!solved || solved.set.key !== ask.set.key || !areAlike(solved.choices, ask.choices)) return false;
  return solved.view !== "steady" || JSON.stringify(solved.settings) === JSON.stringify(ask.settings);
}

/** The address of something that belongs to one view of the plan that is shown. */
export const ofRun = (view, name) => `${pathOf(desk.solved)}/${name}?run=${desk.solved.runs[view]}`;
