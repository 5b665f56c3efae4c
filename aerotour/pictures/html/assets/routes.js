// The best tour of each route, best route first. One route alone needs no table.

import { makeChoosable } from "./choosing.js";
import { columnNamed, index } from "./data.js";
import { byId } from "./dom.js";
import { keepingFocus } from "./keyboard.js";
import { tableOf } from "./text.js";

export function drawRoutes(chosen) {
  const { rows, columns } = index.routes;
  const [holder, table] = [byId("routes-table"), tableOf(columns.map(columnNamed).filter(Boolean), rows)];
  makeChoosable(table, rows, chosen);
  keepingFocus(holder, () => holder.replaceChildren(table));
  byId("routes").hidden = rows.length < 2;
}
