// The sortable table of tours, a page at a time. In the address it has `sort`, `front` and `page`.

import { address } from "./address.js";
import { makeChoosable } from "./choosing.js";
import { columnNamed, index } from "./data.js";
import { byId } from "./dom.js";
import { enable, keepingFocus, pressable } from "./keyboard.js";
import { tableOf } from "./text.js";

const PAGE_ROWS = 12;

// As with --sort, a leading minus sorts downwards.
function sorting() {
  const [, minus, name] = /^(-?)(.*)/.exec(address.get("sort") ?? "");
  return { column: columnNamed(name) ?? columnNamed("tof_days"), direction: minus ? -1 : 1 };
}

function listedRows(isInView, isFrontOnly) {
  const {
    column: { values },
    direction,
  } = sorting();
  const order = (a, b) => (a === null) - (b === null) || direction * ((a > b) - (a < b));
  const isWanted = (row) => isInView(row) && (row < index.onFront || !isFrontOnly);
  return [...values.keys()].filter(isWanted).sort((a, b) => order(values[a], values[b]));
}

function sortableTable(rows) {
  const columns = index.columns.filter(({ name, values }) => name !== "path" || new Set(values).size > 1);
  const [table, { column: sortedBy, direction }] = [tableOf(columns, rows), sorting()];
  columns.forEach((column, n) => {
    const sort = column === sortedBy && direction > 0 ? `-${column.name}` : column.name;
    const heading = pressable(table.tHead.rows[0].cells[n], column.name, () => address.go({ sort, page: 1 }));
    if (column === sortedBy) heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  });
  rows.forEach((row, n) => table.tBodies[0].rows[n].classList.toggle("front", row < index.onFront));
  return table;
}

// Pages count from 1. Unless the address names one, it is the chosen tour's.
function turnPages(rows, chosen) {
  const last = Math.max(Math.ceil(rows.length / PAGE_ROWS), 1);
  const wanted = parseInt(address.get("page")) || Math.floor(rows.indexOf(chosen) / PAGE_ROWS) + 1;
  const page = Math.min(Math.max(wanted, 1), last);
  for (const [id, other] of [
    ["previous", page - 1],
    ["next", page + 1],
  ]) {
    const exists = 1 <= other && other <= last;
    enable(byId(id), exists);
    byId(id).onclick = () => exists && address.go({ page: other });
  }
  const [first, stop] = [(page - 1) * PAGE_ROWS, Math.min(page * PAGE_ROWS, rows.length)];
  const [from, to, of] = [Math.min(first + 1, stop), stop, rows.length].map((n) => n.toLocaleString("en"));
  byId("count").textContent = `${from}–${to} of ${of}`;
  return rows.slice(first, stop);
}

export function drawListing(isInView, chosen) {
  const [holder, frontOnly] = [byId("table"), byId("front-only")];
  frontOnly.checked = address.get("front") === "only";
  frontOnly.onchange = () => address.go({ front: frontOnly.checked ? "only" : null, page: 1 });
  const rows = turnPages(listedRows(isInView, frontOnly.checked), chosen);
  const table = sortableTable(rows);
  makeChoosable(table, rows, chosen);
  keepingFocus(holder, () => holder.replaceChildren(table));
}
