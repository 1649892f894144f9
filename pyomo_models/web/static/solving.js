// Start a solve and follow it, also across a reload.
import { $, api, fill } from "./common.js";
import { showDownloads, showResult } from "./result.js";
import { bodyOf, desk, pathOf, save } from "./state.js";
import { money, number } from "./words.js";

let following = null; // the solve whose news is still wanted

export const isSolving = () => Boolean(following);

/** Returns whether there was a solve to stop. */
export function cancel() {
  const own = following;
  own?.started.then(({ run }) => api("DELETE", `${pathOf(own.ask)}/job?run=${run}`)).catch(() => {});
  finish(own);
  return Boolean(own);
}

/** A `further` view joins the plan that is shown. Any other solve replaces that, if it succeeds. */
export function solve(ask, view, { further = false, limit } = {}) {
  const isOfTheseFiles = desk.solved?.set.key === ask.set.key;
  const keep = isOfTheseFiles ? Object.values(desk.solved.runs) : [];
  cancel();
  return follow({ ask, view, further, limit, started: api("POST", `${pathOf(ask)}/job`, { ...bodyOf(ask), view, keep }) });
}

export const resume = () => follow({ ...desk.running, started: Promise.resolve(desk.running) });

async function follow(own) {
  following = own;
  fill($("job-message"));
  showProgress([0, 0]);
  dispatchEvent(new Event("solving"));
  try {
    const { ask, view, further, limit } = own;
    const { run } = await own.started;
    if (own !== following) return;
    const running = (desk.running = { ask, view, further, limit, run });
    save();
    const job = await until(own, `${pathOf(ask)}/job?run=${run}`);
    if (!job) return;
    if (!job.files.includes("plan.json")) throw Object.assign(new Error(job.message || "Cancelled."), { choices: job.choices });
    const plan = await api("GET", `${pathOf(ask)}/files/plan.json?run=${run}`);
    if (own !== following) return;
    if (plan.failure) throw Object.assign(new Error(plan.failure), { choices: otherLimits(plan) });
    finish(own);
    await showResult(running, plan);
    showDownloads(view);
  } catch (error) {
    if (following && own !== following) return;
    finish(own);
    dispatchEvent(new CustomEvent("unsolved", { detail: error }));
  }
}

/** Resolves to the job once it has a plan or has ended; or to nothing, if it is no longer wanted. */
async function until(own, path) {
  while (own === following) {
    const job = await api("GET", path);
    if (own !== following) break;
    if (job.files.includes("plan.json") || job.state !== "running") return job;
    showProgress(job.progress);
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
}

const otherLimits = ({ smallest_cash_limit: least }) => least && [
  { label: `Solve with a limit of ${money(least)}`, flag: "--cash-limit", value: String(least) },
  { label: "Solve with no limit", flag: "--cash-limit", value: "" },
];

function finish(own) {
  if (!own || own !== following) return;
  following = desk.running = null;
  save();
  [$("running").hidden, $("counts").hidden] = [true, false];
  document.body.classList.remove("solving");
  dispatchEvent(new Event("solving"));
}

function showProgress([done, total]) {
  [$("running").hidden, $("counts").hidden] = [false, true];
  document.body.classList.add("solving");
  if (done) $("progress").value = done / total;
  else $("progress").removeAttribute("value");
  fill($("progress-words"), done ? `${number(done)} of ${number(total)} solved` : "Solving");
}
