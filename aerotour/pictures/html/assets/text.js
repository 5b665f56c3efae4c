// Writes numbers, dates and tables.

import { element } from "./dom.js";

const UNIX_EPOCH_JD = 2440587.5;
const DAY_S = 86400;
const MIDNIGHT_DAYS = 1e-8; // as in calendar_dates: a rounding error short of midnight counts as the next day

// To the nearest second of its own day, so that the day is the one that is stored and filtered on.
export function moment(jd) {
  const days = jd - UNIX_EPOCH_JD;
  const seconds = Math.min(Math.round(days * DAY_S), (Math.floor(days + MIDNIGHT_DAYS) + 1) * DAY_S - 1);
  return new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ");
}

export function julianDate(text) {
  return Date.parse(`${text.replace(" ", "T")}${text.length > 10 ? "Z" : ""}`) / (1000 * DAY_S) + UNIX_EPOCH_JD;
}

// Enough to give a middling value four figures.
export function usualDecimals(values) {
  const sizes = Float64Array.from(values.filter(Boolean), Math.abs).sort();
  return Math.min(Math.max(3 - Math.floor(Math.log10(sizes[sizes.length >> 1] ?? 1)), 0), 5);
}

// A column's values share their decimals, which a filter may have fixed.
function formatter({ name, date, values, decimals }) {
  const given = values.filter((value) => value !== null);
  let format;
  if (given.some((value) => typeof value !== "number") || /(^|[_.])(id|year)$/.test(name)) {
    format = String;
  } else if (date) {
    const atMidnight = given.every((jd) => moment(jd).endsWith("00:00:00"));
    format = (jd) => moment(jd).slice(0, atMidnight ? 10 : 16);
  } else {
    const digits = given.every(Number.isInteger) ? 0 : (decimals ?? usualDecimals(given));
    const style = new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    format = (value) => style.format(value).replace("-", "−");
  }
  return (row) => (values[row] === null ? "–" : format(values[row]));
}

export const textOf = (column, row) => (column.format ??= formatter(column))(row);
export const isWords = (column) => (column.words ??= column.values.some((value) => typeof value === "string"));
export const counted = (number, thing) => `${number.toLocaleString("en")} ${thing}${number === 1 ? "" : "s"}`;

export function tableOf(columns, rows) {
  const cell = (tag, column, text) => element(tag, { className: isWords(column) ? "words" : "" }, text);
  const head = element("tr", {}, ...columns.map((column) => cell("th", column, column.label)));
  const body = rows.map((row) =>
    element("tr", {}, ...columns.map((column) => cell("td", column, textOf(column, row)))),
  );
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}
