// A chart at the width that it is shown at, so that its text stays readable on a phone.
import { el, shape } from "./common.js";
import { day, month } from "./words.js";

const tickWords = new Intl.NumberFormat("en", { maximumSignificantDigits: 10 });
const DAY = 86_400_000;

function axis(values, from, to, room, margin, isDated) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const spread = high - low || (isDated ? DAY : Math.abs(high) / 100 || 1);
  [low, high] = [low && low - margin * spread, high + Math.max(margin, 0.001) * spread];
  const rough = (high - low) / Math.max(Math.abs(to - from) / room, 2);
  const ticks = (isDated ? dateTicks : numberTicks)(low, high, rough);
  return { ticks, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

const steps = (low, high, step) =>
  Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, i) => (Math.ceil(low / step) + i) * step + 0);

function numberTicks(low, high, rough) {
  const step = [1, 2, 5, 10].map((x) => x * 10 ** Math.floor(Math.log10(rough))).find((x) => x >= rough);
  return steps(low, high, step).map((tick) => [tick, tickWords.format(tick)]);
}

/** The first days of months; or days, if there is none of those. */
function dateTicks(low, high, rough) {
  const monthOf = (time) => 12 * new Date(time).getUTCFullYear() + new Date(time).getUTCMonth();
  const step = [1, 2, 3, 6, 12, 24].find((count) => count * 31 * DAY >= rough) ?? 60;
  const firsts = steps(monthOf(low), monthOf(high), step).map((count) => Date.UTC(0, count - 12 * 1900)).filter((time) => time >= low);
  if (firsts.length) return firsts.map((time) => [time, month(time)]);
  return steps(low, high, Math.ceil(rough / DAY) * DAY).map((time) => new Date(time).toISOString()).map((date) => [Date.parse(date), day(date, date)]);
}

/**
 * A line's points are pairs, or null where it has a gap. A bar has a pair `across` and a pair `up`.
 * `dates` are upright lines, and `level` is a flat one. If it `isDated`, times are in milliseconds.
 */
export function chart({ id, width, height = 280, title, across, caption, lines = [], bars = [], marks = [], dates = [], level, band, fromZero, isDated }) {
  const corners = bars.flatMap((bar) => [0, 1].map((i) => [bar.across[i], bar.up[i]]));
  const points = [...lines.flatMap((line) => line.points), ...marks.map((mark) => mark.at), ...corners].filter(Boolean);
  const [top, bottom, right] = [8, height - (across ? 38 : 22), width - (isDated ? 28 : 22)];
  const y = axis([...points.map((p) => p[1]), ...(fromZero ? [0] : []), ...(level ? [level] : [])], bottom, top, 40, 0.1);
  const left = 12 + 7 * Math.max(...y.ticks.map(([, words]) => words.length));
  const x = axis([...points.map((p) => p[0]), ...dates], left, right, 70, 0.02, isDated);
  const text = (px, py, anchor, words) => shape("text", { x: px, y: py, "text-anchor": anchor }, words);
  const path = (own) => own.map((p, i) => (p ? `${own[i - 1] ? "L" : "M"}${x.at(p[0])},${y.at(p[1])}` : "")).join("");
  const box = (kind, [x0, x1], [y0, y1]) => shape("rect", { class: kind, x: x0, width: Math.max(x1 - x0, 2), y: y1, height: y0 - y1 });
  const flat = (kind, value) => shape("line", { class: kind, x1: left, x2: right, y1: y.at(value), y2: y.at(value) });
  const picture = shape("svg", { id, width, height, role: "img", "aria-label": `${title}. ${caption}` },
    y.ticks.map(([tick, words]) => [flat("grid", tick), text(left - 6, y.at(tick) + 4, "end", words)]),
    x.ticks.map(([tick, words]) => text(x.at(tick), bottom + 16, "middle", words)),
    across && text((left + width) / 2, height - 4, "middle", across),
    band && box("band", band.map(x.at), [bottom, top]),
    bars.map((bar) => box(`bar ${bar.kind}`, bar.across.map(x.at), bar.up.map(y.at))),
    dates.map((date) => shape("line", { class: "date", x1: x.at(date), x2: x.at(date), y1: top, y2: bottom })),
    level > 0 && flat("line other", level),
    lines.map((line) => shape("path", { class: `line ${line.kind}`, d: path(line.points) })),
    marks.map(({ at, kind, words, below }) => [
      shape("circle", { class: `mark ${kind}`, cx: x.at(at[0]), cy: y.at(at[1]), r: 5 }),
      text(x.at(at[0]), y.at(at[1]) + (below ? 18 : -9), "middle", words),
    ]));
  return el("figure", {}, el("h3", {}, title), picture, el("figcaption", {}, caption));
}
