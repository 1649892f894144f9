// Start a table's solve, follow it, and offer its files as they are made.
import { $, api, download, el, fill, number } from "./common.js";
import { showPlan } from "./plan.js";

const FILES = { "plan.xlsx": "workbook", "report.html": "report" };
let following = null; // the solve whose news is still wanted

export function cancel() {
  if (!following) return;
  const { started, path } = following;
  started.then(() => api("DELETE", `${path}/job`)).catch(() => {});
  following = null;
  $("running").hidden = true;
  fill($("job-message"), "Cancelled.");
}

export function clearPlan() {
  cancel();
  fill($("job-message"));
  $("plan").hidden = true;
}

export async function solve(key, asked) {
  following = null; // the server stops the table's earlier solve
  clearPlan();
  const path = `tables/${key}`;
  const own = (following = { path, started: api("POST", `${path}/job`, asked) });
  showProgress([0, 0]);
  try {
    let plan = null;
    for (let job = await own.started; own === following; job = await api("GET", `${path}/job`)) {
      if (!plan && job.files.includes("plan.json")) {
        plan = await api("GET", `${path}/files/plan.json`);
        if (own !== following) return;
        $("reading-details").open = false;
        showPlan(plan, path);
      }
      if (plan) showDownloads(path, job.files, plan.command);
      showProgress(job.progress);
      $("running").hidden = Boolean(plan);
      if (job.state !== "running") return finish(own, job.message);
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
  } catch (error) {
    finish(own, error.message);
  }
}

function finish(own, message) {
  if (own !== following) return;
  following = null;
  $("running").hidden = true;
  fill($("job-message"), message);
}

function showProgress([done, total]) {
  $("running").hidden = false;
  if (done) $("progress").value = done / total;
  else $("progress").removeAttribute("value");
  fill($("progress-words"), done ? `${number(done)} of ${number(total)} solved` : "Solving");
}

function showDownloads(path, files, command) {
  const link = ([name, words]) => files.includes(name)
    ? el("a", { href: `/api/${path}/files/${name}`, download: name }, `Download the ${words}`)
    : el("span", { class: "small" }, `Writing the ${words}…`);
  fill($("downloads"), Object.entries(FILES).map(link),
    el("button", { class: "link", onclick: () => download("command.txt", `${command}\n`) }, "Download the command"));
}
