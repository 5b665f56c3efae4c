// Lays out the sections of sections.py.

import { byId, element, reveal } from "./dom.js";
import { keepingFocus } from "./keyboard.js";
import { drawPanel } from "./panels.js";
import { tableOf, textOf } from "./text.js";

export const badge = (status) => element("span", { className: `status ${status.replaceAll(" ", "-")}` }, status);

function figuresOf(columns, row) {
  const pair = (column) => element("div", {}, element("dt", {}, column.label), element("dd", {}, textOf(column, row)));
  return element("dl", { className: "figures" }, ...columns.map(pair));
}

export function clearSections(holder, ...replacements) {
  holder.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  holder.replaceChildren(...replacements);
}

export async function showSections(holder, sections) {
  const toDraw = [];
  clearSections(holder, ...sections.map((section) => card(section, toDraw)));
  for (const [place, panel] of toDraw) {
    if (!place.isConnected) return; // another tour has been chosen
    await drawPanel(place, panel);
    await new Promise(setTimeout);
  }
}

function card({ title, status, reason, inputs, figures = [], row = 0, tables = [], panels = [] }, toDraw) {
  const pictures = panels.map((panel) => {
    const place = element("div");
    toDraw.push([place, panel]);
    const wide = panel.to_scale || panel.x.scale === "date" || panel.y.names.length || panel.shade;
    const heading = panel.title ? [element("h3", {}, panel.title)] : [];
    return element("div", { className: wide ? "wide" : "" }, ...heading, place);
  });
  const listed = tables.flatMap(({ title, columns }) => [
    element("h3", {}, title),
    element("div", { className: "scroller" }, tableOf(columns, [...columns[0].values.keys()])),
  ]);
  return element(
    "section",
    { className: "card" },
    element("h2", {}, title, ...(status ? [badge(status)] : [])),
    ...(reason ? [element("p", { className: "reason" }, reason)] : []),
    figuresOf(figures, row),
    element("div", { className: "panels" }, ...pictures),
    ...listed,
    ...(inputs ? [element("details", {}, element("summary", {}, "Inputs"), element("pre", {}, inputs))] : []),
  );
}

// A tour's sections, its own first. `actions` go under its heading.
export function showTour(sections, ...actions) {
  const holder = byId("details");
  return keepingFocus(holder, () => {
    const drawn = showSections(holder, sections);
    const [own, ...others] = holder.children;
    const shortcut = (target, n) => element("button", { onclick: () => reveal(target) }, `${sections[n + 1].kind} ↓`);
    own.firstChild.after(...actions, element("nav", {}, ...others.map(shortcut)));
    return drawn;
  });
}
