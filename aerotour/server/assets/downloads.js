// Links to a tour's states: those of its conics, and once it has been flown, those of its n-body flight.
// And to its table of events.

import { index } from "../report/data.js";
import { element } from "../report/dom.js";

function row(tour, isFlown) {
  const path = isFlown ? "n-body flight" : "patched conics";
  function link(format) {
    const href = `tours/${tour}/export?format=${format}&n_body=${isFlown}`;
    const made = element("a", { className: "button", download: "", href }, format.toUpperCase());
    made.setAttribute("aria-label", (made.dataset.key = `${format.toUpperCase()} of the ${path}`));
    return made;
  }
  return element(
    "div",
    { className: "actions downloads" },
    element("span", {}, `Download the ${path}`),
    ...index.formats.map(link),
  );
}

function events(tour) {
  const href = `tours/${tour}/events?format=csv`;
  const link = element("a", { className: "button", download: "", href }, "Table of events");
  link.dataset.key = link.textContent;
  return element("div", { className: "actions downloads" }, element("span", {}, "Download for a spreadsheet"), link);
}

export function downloads(tour, analyses) {
  const isFlown = analyses.some(({ kind, status }) => kind === "n-body" && status === "ok");
  return [row(tour, false), ...(isFlown ? [row(tour, true)] : []), events(tour)];
}
