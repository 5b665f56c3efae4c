// Which tour is chosen: the one in the address, or else the best.

import { address } from "./address.js";
import { index, tourIds } from "./data.js";
import { byId, element, reveal } from "./dom.js";
import { pressable } from "./keyboard.js";
import { clearSections } from "./sections.js";

// As text, since an address may hold anything. Null while there is no tour.
export const chosenId = () => address.get("tour") ?? tourIds()[index.opensAt ?? 0]?.toString() ?? null;

export async function choose(row) {
  await address.go({ tour: tourIds()[row], page: null });
  revealDetailsIfBelow();
}

export function revealDetailsIfBelow() {
  if (byId("details").offsetLeft === byId("overview").offsetLeft) reveal(byId("details"));
}

// `rows` are the tours that the table lists.
export function makeChoosable(table, rows, chosen) {
  rows.forEach((row, n) => {
    const line = pressable(table.tBodies[0].rows[n], tourIds()[row], () => choose(row));
    line.classList.toggle("chosen", row === chosen);
    line.setAttribute("aria-current", row === chosen);
  });
}

// In place of the chosen tour's details.
export function explainAbsence(reason, ...links) {
  if (byId("details").querySelector("[role=alert]")?.textContent === reason) return;
  const notice = element("p", { className: "notice" }, reason);
  notice.setAttribute("role", "alert");
  const best = element("button", { onclick: () => address.go({ tour: null }) }, "Show the best tour");
  clearSections(byId("details"), element("section", { className: "card" }, notice, element("nav", {}, best, ...links)));
}
