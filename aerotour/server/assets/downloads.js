// Links to a tour's states: those of each path that the server names. And to its table of events.

import { index } from "../report/data.js";
import { element } from "../report/dom.js";

function row(tour, [path, query]) {
  function link(format) {
    const href = `tours/${tour}/export?format=${format}&${query}`;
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

export function downloads(tour, paths) {
  return [...Object.entries(paths).map((path) => row(tour, path)), events(tour)];
}
