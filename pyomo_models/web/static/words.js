// Numbers and dates, as they are shown and as they are typed.

const formats = [0, 1, 2].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const cents = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const unrounded = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 });
const dates = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...parts });
const [days, daysWithYear] = [{}, { year: "numeric" }].map((year) => dates({ day: "numeric", month: "short", ...year }));
const months = dates({ month: "short", year: "numeric" });
const OWN_MARK = (1.5).toLocaleString().includes(",") ? "comma" : "point";

export const number = (value, digits = 0) =>
  value == null ? "" : formats[Math.abs(value) < 10 ? 2 : digits].format(Math.abs(value) < 0.005 ? 0 : value);
export const money = (value) => (value == null ? "" : cents.format(value));
export const exact = (value) => unrounded.format(value);
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const inMoney = (words, currency) => (currency ? `${words} (${currency})` : words);

/** With its year, unless that is the year of `today`. Both are written 2027-01-04. */
export const day = (date, today = "") => (date.slice(0, 4) === today.slice(0, 4) ? days : daysWithYear).format(new Date(date));
export const month = (date) => months.format(new Date(date));

/**
 * A typed number without its separators, in any words around it. Other text stays as it is.
 * 1,200 is 1200 unless the table's `decimal` mark or the browser's is "comma". 1.200 is 1200 only by the table's.
 */
export function plain(text, decimal) {
  const [, before, numeral, after] = text.trim().match(/^([^\d.,]*)(\d[\d.,'\s]*\d)([^\d.,]*)$/) ?? [];
  if (!numeral) return text.trim();
  const hasComma = /^(\d+|[1-9]\d{0,2}([.'\s]\d{3})+),\d+$/.test(numeral) || (decimal === "comma" && /^[1-9]\d{0,2}(\.\d{3})+$/.test(numeral));
  const hasPoint = /^[1-9]\d{0,2}([,'\s]\d{3})+(\.\d+)?$/.test(numeral);
  const isByComma = hasComma && (!hasPoint || (decimal ?? OWN_MARK) === "comma");
  if (!isByComma && !hasPoint) return text.trim();
  const digits = isByComma ? numeral.replace(/[.'\s]/g, "").replace(",", ".") : numeral.replace(/[,'\s]/g, "");
  return before + digits.replace(/(\.\d+?)0+$/, "$1") + after;
}

/** A plain number as a field shows it, so that `plain` reads it back, also after an edit. */
export const toType = (text, decimal) => (decimal === "comma" ? String(text ?? "").replace(/^(\D*\d+)\.(\d+\D*)$/, "$1,$2") : text ?? "");

/** For a parameter's field. In a list, such as price breaks, spaces part the numbers. */
export const typed = (text, about, decimal) =>
  about.is_number ? plain(text, decimal) : text.trim().replace(/(?<=^|\s)[1-9]\d{0,2}(,\d{3})+(\.\d+)?(?=\s|$)/g, (x) => plain(x, decimal));
