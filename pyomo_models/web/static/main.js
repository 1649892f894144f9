import { $ } from "./common.js";
import "./desk.js";
import { prepareItem } from "./item.js";

function showView() {
  const view = location.hash === "#item" ? "item" : "catalogue";
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.hash.slice(1);
    $(`${name}-view`).hidden = name !== view;
    if (name === view) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (view === "item") prepareItem();
  else dispatchEvent(new Event("resize")); // charts are drawn only while they are shown
}

addEventListener("hashchange", showView);
showView();
