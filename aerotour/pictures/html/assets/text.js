// The data, and its numbers, dates and tables. Text enters the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function unpack(id) {
  const bytes = Uint8Array.from(atob(byId(id).textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const index = await unpack("index");

const moment = (jd) => new Date(Math.round((jd - 2440587.5) * 86400) * 1000).toISOString().slice(0, 19).replace("T", " ");
const julianDate = (text) => Date.parse(`${text.replace(" ", "T")}${text.length > 10 ? "Z" : ""}`) / 864e5 + 2440587.5;

// A column's values share their decimals: enough to give a middling one four figures.
function formatter({ name, date, values }) {
  const given = values.filter((value) => value !== null);
  let format;
  if (given.some((value) => typeof value !== "number") || /(^|[_.])(id|year)$/.test(name)) {
    format = String;
  } else if (date) {
    const atMidnight = given.every((jd) => moment(jd).endsWith("00:00:00"));
    format = (jd) => moment(jd).slice(0, atMidnight ? 10 : 16);
  } else {
    const sizes = Float64Array.from(given.filter(Boolean), Math.abs).sort();
    const wanted = 3 - Math.floor(Math.log10(sizes[sizes.length >> 1]));
    const decimals = given.every(Number.isInteger) ? 0 : Math.min(Math.max(wanted, 0), 5);
    const style = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
    format = (value) => style.format(value).replace("-", "−");
  }
  return (row) => (values[row] === null ? "–" : format(values[row]));
}

const textOf = (column, row) => (column.format ??= formatter(column))(row);
const isWords = (column) => (column.words ??= column.values.some((value) => typeof value === "string"));

function tableOf(columns, rows) {
  const cell = (tag, column, text) => element(tag, { className: isWords(column) ? "words" : "" }, text);
  const head = element("tr", {}, ...columns.map((column) => cell("th", column, column.label)));
  const body = rows.map((row) => element("tr", {}, ...columns.map((column) => cell("td", column, textOf(column, row)))));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}
