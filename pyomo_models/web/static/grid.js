// A long table: sorted, filtered and searched here, and shown a hundred rows at a time.
import { el, fill, options } from "./common.js";
import { number } from "./words.js";

const PAGE = 100;
const collator = new Intl.Collator(undefined, { numeric: true });

/**
 * A column has a field's `name`, a `title`, and perhaps `isNumber` and how to `show` a row.
 * `filters` are by their value: the words, and the test. A row's `text` is what is searched.
 */
export function grid(id, { columns, filters = {}, controls = [], isMarked = () => false, wanted = () => true }) {
  let [rows, order, first] = [[], null, 0];
  const restart = () => { first = 0; draw(); };
  const entries = Object.entries(filters).map(([value, [words]]) => [value, words]);
  const filter = el("select", { id: `${id}-filter`, "aria-label": "Show", hidden: !entries.length, oninput: restart }, options([["all", "All"], ...entries]));
  const search = el("input", { id: `${id}-search`, type: "search", placeholder: "Search", "aria-label": "Search", oninput: restart });
  const turn = (words, by) => el("button", { onclick: () => { first += by; draw(); host.scrollIntoView(); } }, words);
  const [host, count] = [el("div", { id: `${id}-table` }), el("span", { id: `${id}-count`, role: "status" })];
  const [earlier, later] = [turn("Earlier rows", -PAGE), turn("Later rows", PAGE)];

  function sort() {
    const { name, way, isNumber } = order;
    const blank = (row) => row[name] == null || row[name] === "";
    const compare = isNumber ? (a, b) => a - b : collator.compare;
    rows.sort((a, b) => blank(a) - blank(b) || (blank(a) ? 0 : way * compare(a[name], b[name])));
  }

  function sortBy({ name, isNumber }) {
    order = { name, isNumber, way: order?.name === name ? -order.way : isNumber ? -1 : 1 };
    sort();
    restart();
    host.querySelector(`[data-sort=${name}]`).focus();
  }

  function draw() {
    const [words, test] = [search.value.trim().toLowerCase(), filters[filter.value]?.[1] ?? (() => true)];
    const found = rows.filter((row) => test(row) && wanted(row) && row.text.includes(words));
    const used = columns.filter(({ name, keepsZero }) => rows.some((row) => row[name] || (row[name] === 0 && keepsZero)));
    const heading = (each) => el("th",
      { class: each.isNumber && "number", "aria-sort": order?.name === each.name && (order.way > 0 ? "ascending" : "descending") },
      el("button", { "data-sort": each.name, onclick: () => sortBy(each) }, each.title));
    const cell = (row, { name, title, isNumber, isLong, show }, i) =>
      el("td", { class: isNumber ? "number" : isLong ? "long" : String(row[name]).length < 20 && "short", "data-label": i > 0 && title }, show ? show(row[name], row) : row[name]);
    const shown = found.slice(first, first + PAGE);
    fill(host, el("table", { class: "cards" }, el("thead", {}, el("tr", {}, used.map(heading))),
      el("tbody", {}, shown.map((row) => el("tr", { class: isMarked(row) && "look" }, used.map((each, i) => cell(row, each, i)))))));
    fill(count, shown.length ? `${number(first + 1)} to ${number(first + shown.length)} of ${number(found.length)}` : "No rows match.");
    [earlier.disabled, later.disabled] = [!first, first + PAGE >= found.length];
    earlier.hidden = later.hidden = found.length <= PAGE;
  }

  return {
    node: el("div", {}, el("p", { class: "row" }, controls, filter, search), host, el("p", { class: "row" }, earlier, count, later)),
    restart,
    filterBy(value) { [filter.value, search.value] = [value, ""]; restart(); },
    show(all) {
      rows = all;
      if (order) sort();
      draw();
    },
  };
}
