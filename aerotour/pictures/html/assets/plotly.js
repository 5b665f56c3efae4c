// What all our plots ask of Plotly: their tools, axes and colours.

import { index } from "./data.js";
import { moment } from "./text.js";

const isNarrow = () => innerWidth <= 500; // as in style.css
const NARROW_LINE = /(?=.{31})(.{1,30}[- ])/g; // of a legend, which Plotly would cut off and not wrap

// Plotly would take a swipe for a drag, and the page could not scroll. A tap still reaches it, as a click.
const keepFromPlots = (event) => event.target.closest(".js-plotly-plot") && event.stopPropagation();
addEventListener("touchstart", keepFromPlots, { capture: true, passive: true });

// `unzoom` names the tool that undoes a zoom.
export function plotOptions(unzoom, others = {}) {
  return { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", unzoom, "toImage"]], ...others };
}

// Plotly reads a few HTML tags in its texts.
export const inert = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("\n", "<br>");
export const legendName = (name) => inert(isNarrow() ? name.replace(NARROW_LINE, "$1\n") : name);
export const placed = (axis, values) => (axis.scale === "date" ? values.map((jd) => jd && moment(jd)) : values);

function plotlyAxis(axis, logStep) {
  const limits = axis.limits && (axis.scale === "log" ? axis.limits.map(Math.log10) : placed(axis, axis.limits));
  return {
    title: { text: inert(axis.label), standoff: 8, font: { size: isNarrow() ? 12 : 14 } },
    type: axis.scale,
    ...(limits && { range: limits }),
    ...(axis.names?.length && { tickvals: [...axis.names.keys()], ticktext: axis.names.map(inert) }),
    ...(axis.scale === "log" && { dtick: logStep, minorloglabels: "complete" }),
    tickformatstops:
      axis.scale !== "date"
        ? []
        : [
            { dtickrange: [null, 86399999], value: "%Y-%m-%d\n%H:%M" },
            { dtickrange: [86400000, 2e9], value: "%Y-%m-%d" },
            { dtickrange: ["M1", "M11"], value: "%Y-%m" },
          ],
    ...(axis.scale === "date" && { nticks: isNarrow() ? 4 : 7, hoverformat: "%Y-%m-%d" }),
    automargin: true,
    constrain: "domain",
    exponentformat: "none",
    zeroline: false,
    gridcolor: "#e8ebef",
    linecolor: index.colours.grey,
    mirror: true,
    showline: true,
  };
}

export function plotlyLayout(panel) {
  return {
    xaxis: plotlyAxis(panel.x, 1),
    yaxis: { ...plotlyAxis(panel.y, "D2"), ...(panel.to_scale && { scaleanchor: "x" }) },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" },
    modebar: { orientation: "v" }, // along the top, it would hide the legend
    margin: { l: 58, r: 12, t: 26, b: 44 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: index.colours.ink },
    hovermode: "closest",
  };
}

export function shading(axis, values) {
  const colorbar = { title: { text: inert(axis.label), side: "right" }, thickness: 12, outlinewidth: 0, xpad: 4 };
  if (axis.scale === "date") {
    const [low, high] = [Math.min, Math.max].map((best) => values.reduce((a, b) => best(a, b)));
    colorbar.tickvals = [0, 0.25, 0.5, 0.75, 1].map((part) => low + part * (high - low));
    colorbar.ticktext = colorbar.tickvals.map((jd) => moment(jd).slice(0, 10));
  }
  return { colorscale: index.colours.shades.map((shade, n, all) => [n / (all.length - 1), shade]), colorbar };
}
