// What a filter means. In the address it reads tof_days>=290.0, and it holds for the figure as the table shows it.
// The table shows a filtered column to the limit's decimals, so the two agree whichever tours are left.

import { address } from "../report/address.js";
import { columnNamed } from "../report/data.js";
import { usualDecimals } from "../report/text.js";

const FILTER = /^(?<name>[\w.-]+)(?<sign>[<>])=(?<limit>\d{4}-\d\d-\d\d|-?\d+(?:\.(?<fraction>\d{1,12}))?)$/;
const MOST_DECIMALS = 12;

export const isDate = (name) => name.endsWith("_date");

// For the address. `typed` keeps all its decimals, and gains any more that the column is shown with.
export function filterText(name, comparison, typed) {
  if (isDate(name)) return `${name}${comparison}${typed}`;
  const [limit, column] = [Number(typed), columnNamed(name)];
  let decimals = column?.decimals ?? usualDecimals(column?.values.length ? column.values : [limit]);
  while (decimals < MOST_DECIMALS && Number(limit.toFixed(decimals)) !== limit) decimals += 1;
  return `${name}${comparison}${limit.toFixed(decimals)}`;
}

// Those of the address. One that is written in any other way has only its `text`, and means what it does to --where.
export function filters() {
  const all = address.getAll("filter").map((text) => ({ text, ...FILTER.exec(text)?.groups }));
  const decimalsOf = (name) =>
    Math.max(...all.filter((one) => one.name === name).map(({ fraction = "" }) => fraction.length));
  return all.map((one) => ({ ...one, decimals: decimalsOf(one.name) }));
}

// The same for the server, which compares stored values.
function where({ text, name, sign, limit, decimals }) {
  if (!name) return text;
  const column = name.includes(".") ? name : `tours.${name}`; // a bare name can mean an analysis's figure
  if (isDate(name)) return `${column} ${sign}= ${limit}`;
  const edge = Number(limit) + (sign === ">" ? -0.5 : 0.5) / 10 ** decimals;
  const roundsToLimit = Math.abs(edge) < Math.abs(limit); // a half is rounded away from zero
  return `${column} ${sign}${roundsToLimit ? "=" : ""} ${edge.toFixed(decimals + 1)}`;
}

export const filterQuery = () => `${new URLSearchParams(filters().map((one) => ["where", where(one)]))}`;

// Before the columns are first shown.
export function fixDecimals() {
  for (const { name, decimals } of filters()) Object.assign(columnNamed(name) ?? {}, { decimals });
}
