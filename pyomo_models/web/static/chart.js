// A line chart at the width that it is shown at, so that its text stays readable on a phone.
import { el, shape } from "./common.js";

const tickWords = new Intl.NumberFormat("en", { maximumSignificantDigits: 10 });

function axis(values, from, to, room, margin) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const spread = high - low || Math.abs(high) / 100 || 1;
  [low, high] = [low && low - margin * spread, high + Math.max(margin, 0.001) * spread];
  const rough = (high - low) / Math.max(Math.abs(to - from) / room, 2);
  const step = [1, 2, 5, 10].map((x) => x * 10 ** Math.floor(Math.log10(rough))).find((x) => x >= rough);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step + 0);
  return { ticks, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

/** A line's points are pairs, or null where it has a gap. */
export function chart({ id, width, height = 280, title, across, caption, lines, marks = [], dates = [], band, fromZero }) {
  const points = [...lines.flatMap((line) => line.points), ...marks.map((mark) => mark.at)].filter(Boolean);
  const [top, bottom] = [8, height - 38];
  const y = axis([...points.map((p) => p[1]), ...(fromZero ? [0] : [])], bottom, top, 40, 0.1);
  const left = 12 + 7 * Math.max(...y.ticks.map((tick) => tickWords.format(tick).length));
  const x = axis([...points.map((p) => p[0]), ...dates], left, width - 22, 70, 0.02);
  const text = (px, py, anchor, words) => shape("text", { x: px, y: py, "text-anchor": anchor }, words);
  const path = (own) => own.map((p, i) => (p ? `${own[i - 1] ? "L" : "M"}${x.at(p[0])},${y.at(p[1])}` : "")).join("");
  const picture = shape("svg", { id, width, height, role: "img", "aria-label": `${title}. ${caption}` },
    y.ticks.map((tick) => [
      shape("line", { class: "grid", x1: left, x2: width - 22, y1: y.at(tick), y2: y.at(tick) }),
      text(left - 6, y.at(tick) + 4, "end", tickWords.format(tick)),
    ]),
    x.ticks.map((tick) => text(x.at(tick), bottom + 16, "middle", tickWords.format(tick))),
    text((left + width) / 2, height - 4, "middle", across),
    band && shape("rect", { class: "band", x: x.at(band[0]), width: Math.max(x.at(band[1]) - x.at(band[0]), 2), y: top, height: bottom - top }),
    dates.map((date) => shape("line", { class: "date", x1: x.at(date), x2: x.at(date), y1: top, y2: bottom })),
    lines.map((line) => shape("path", { class: `line ${line.kind}`, d: path(line.points) })),
    marks.map(({ at, kind, words, below }) => [
      shape("circle", { class: `mark ${kind}`, cx: x.at(at[0]), cy: y.at(at[1]), r: 5 }),
      text(x.at(at[0]), y.at(at[1]) + (below ? 18 : -9), "middle", words),
    ]));
  return el("figure", {}, el("h3", {}, title), picture, el("figcaption", {}, caption));
}
