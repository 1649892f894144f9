// What outlasts a reload. The tab keeps its desk, and the browser each set of headers' choices.

const PREFIX = "pyomo-models ";

/** A browser may forbid storage, or have none left. The page then only forgets. */
function store(name) {
  const attempt = (action) => {
    try {
      return action(window[name]);
    } catch {
      return null;
    }
  };
  return {
    get: (key) => attempt((own) => JSON.parse(own.getItem(PREFIX + key))),
    set: (key, value) => attempt((own) => (value ? own.setItem(PREFIX + key, JSON.stringify(value)) : own.removeItem(PREFIX + key))),
    clear: () => attempt((own) => Object.keys(own).filter((key) => key.startsWith(PREFIX)).forEach((key) => own.removeItem(key))),
  };
}

export const [ofTheTab, ofTheBrowser] = ["sessionStorage", "localStorage"].map(store);

export const wantsPapers = () => document.querySelector(".papers").checked;

for (const box of document.querySelectorAll(".papers")) {
  box.checked = Boolean(ofTheBrowser.get("papers"));
  box.onchange = () => {
    ofTheBrowser.set("papers", box.checked);
    for (const other of document.querySelectorAll(".papers")) other.checked = box.checked;
    dispatchEvent(new Event("papers"));
  };
}
