// The scatter of tours. In the address it has `x`, `y` and `color`, and its zoom as `xrange` and `yrange`.

import { address } from "./address.js";
import { choose } from "./choosing.js";
import { columnNamed, index, tourIds } from "./data.js";
import { byId, offer } from "./dom.js";
import { inert, legendName, placed, plotlyLayout, plotOptions, shading } from "./plotly.js";
import { isWords, julianDate } from "./text.js";

const AXES = ["x", "y"];
const MANY_TOURS = 3000; // beyond this the dots are small, and WebGL is the quicker
const ZOOM_FIGURES = 4; // of a range's width, in the address: finer than a pixel

const holder = byId("scatter");
let drawn = null; // what the holder shows
let hasWebGl;

const offered = (role) => index.columns.filter((column) => role === "color" || !isWords(column));
const columnFor = (role) =>
  offered(role).find(({ name }) => name === address.get(role)) ?? columnNamed(index.view[role]);

function zoomOf(role) {
  const [low, high] = (address.get(`${role}range`) ?? "").split("..").map(parseFloat);
  const isDrawable = (end) => (columnFor(role).date ? 0 < end && end < 5e6 : Number.isFinite(end)); // to the year 8977
  return low < high && [low, high].every(isDrawable) ? [low, high] : null;
}

// A test of a tour's row.
export function insideZoom() {
  const zooms = AXES.filter(zoomOf).map((role) => [columnFor(role).values, ...zoomOf(role)]);
  return (row) =>
    zooms.every(([values, low, high]) => values[row] !== null && low <= values[row] && values[row] <= high);
}

function rangeText(role) {
  const { autorange, range } = holder.layout[`${role}axis`];
  if (autorange) return null;
  const [low, high] = columnFor(role).date ? range.map(julianDate) : range;
  const decimals = Math.min(Math.max(ZOOM_FIGURES - Math.floor(Math.log10(high - low)), 0), 15);
  return `${low.toFixed(decimals)}..${high.toFixed(decimals)}`;
}

function noteZoom(change) {
  const moved = AXES.filter((role) => Object.keys(change).some((key) => key.startsWith(`${role}axis`)));
  if (moved.length)
    address.go({ ...Object.fromEntries(moved.map((role) => [`${role}range`, rangeText(role)])), page: 1 });
}

function axis(role) {
  const { label, date, values } = columnFor(role);
  const isLoneDate = date && values.every((jd) => jd === values[0]);
  return {
    label,
    scale: date ? "date" : "linear",
    limits: zoomOf(role) ?? (isLoneDate && [values[0] - 3, values[0] + 3]),
  };
}

function places(role, rows) {
  const { values } = columnFor(role);
  return placed(
    axis(role),
    rows.map((row) => values[row]),
  );
}

function trace(rows, marker, name = "") {
  const usesWebGl =
    tourIds().length > MANY_TOURS && (hasWebGl ??= !!document.createElement("canvas").getContext("webgl"));
  const [x, y] = AXES.map((role) => places(role, rows));
  const bodies = columnNamed("target")?.values; // of a survey
  const figures = `${inert(axis("x").label)}: %{x}<br>${inert(axis("y").label)}: %{y}<extra></extra>`;
  const hovertemplate = bodies ? `%{hovertext}<br>${figures}` : figures;
  const legend = { name: legendName(name), showlegend: name !== "" };
  return {
    type: usesWebGl ? "scattergl" : "scatter",
    mode: "markers",
    x,
    y,
    customdata: rows,
    marker,
    hovertemplate,
    hovertext: bodies && rows.map((row) => inert(bodies[row] ?? "")),
    ...legend,
  };
}

function dots(rows) {
  const [{ values }, { colours }] = [columnFor("color"), index];
  const size = rows.length > MANY_TOURS ? 4 : 7;
  const having = (test) => rows.filter((row) => test(values[row]));
  const grey = (some, name) => (some.length ? [trace(some, { size, color: colours.pale }, name)] : []);
  if (isWords(columnFor("color"))) {
    const counts = new Map();
    const weight = (row) => (row < index.onFront ? rows.length : 1); // the front's paths are named first
    values.forEach((path, row) => counts.set(path, (counts.get(path) ?? 0) + weight(row)));
    const named = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, colours.each.length);
    const ofPath = (name, n) =>
      trace(
        having((value) => value === name),
        { size, color: colours.each[n] },
        name,
      );
    return [
      ...grey(
        having((value) => !named.includes(value)),
        "Other paths",
      ),
      ...named.map(ofPath),
    ];
  }
  const lowestLast = having((value) => value !== null).sort((a, b) => values[b] - values[a]);
  const color = lowestLast.map((row) => values[row]);
  const marker = { size, color, ...shading(axis("color"), color) };
  return [
    ...grey(
      having((value) => value === null),
      "No value",
    ),
    trace(lowestLast, marker),
  ];
}

function plot(chosenRows) {
  const [rows, { colours }] = [[...tourIds().keys()], index];
  const front = rows.slice(0, index.onFront);
  const ring = front.length > 50 ? { size: 7, line: { width: 0.6 } } : { size: 13, line: { width: 1.4 } };
  const ink = isWords(columnFor("color")) ? colours.ink : colours.highlight;
  const traces = [
    ...dots(rows),
    trace(front, { ...ring, symbol: "circle-open", color: ink }, index.frontName),
    trace(chosenRows, { size: 22, symbol: "circle-open", color: colours.ink, line: { width: 2 } }, "Chosen"),
  ];
  const layout = plotlyLayout({ x: axis("x"), y: axis("y") });
  layout.height = 380 + 20 * traces.length; // with room for the legend
  // Plotly keeps what was done by hand while a revision stays: the tool always, and the zoom until the address differs.
  layout.uirevision = "always";
  layout.legend.uirevision = columnFor("color").name;
  for (const role of AXES) layout[`${role}axis`].uirevision = `${columnFor(role).name} ${zoomOf(role)}`;
  holder.style.height = `${layout.height}px`;
  return Plotly.react(holder, traces, layout, plotOptions("autoScale2d", { doubleClick: "autosize" }));
}

function drawControls() {
  for (const role of Object.keys(index.view)) {
    offer(byId(role), offered(role), columnFor(role).name);
    byId(role).onchange = () => address.go({ [role]: byId(role).value, [`${role}range`]: null });
  }
  byId("zoom-out").hidden = !AXES.some(zoomOf);
  byId("zoom-out").onclick = () => address.go({ xrange: null, yrange: null, page: null });
}

// Moving the ring to another tour is much quicker than drawing every dot.
export async function drawScatter(chosen) {
  drawControls();
  const [before, rows] = [drawn, chosen < 0 ? [] : [chosen]];
  const view = [...Object.keys(index.view).map((role) => columnFor(role).name), ...AXES.map(zoomOf)].join(" ");
  drawn = { columns: index.columns, view, chosen };
  if (before?.columns !== index.columns || before.view !== view) {
    await plot(rows);
  } else if (before.chosen !== chosen) {
    await Plotly.restyle(
      holder,
      { x: [places("x", rows)], y: [places("y", rows)], customdata: [rows] },
      holder.data.length - 1,
    );
  }
  if (before) return;
  holder.on("plotly_click", ({ points }) => choose(points[0].customdata));
  holder.on("plotly_relayout", noteZoom);
}
