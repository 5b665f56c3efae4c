// Draws a Panel of model.py with Plotly: the marks that tours and analyses use.

import { annotation, fitCaptions } from "./captions.js";
import { sampleConic } from "./conics.js";
import { index } from "./data.js";
import { legendName, placed, plotlyLayout, plotOptions, shading } from "./plotly.js";

function seriesTrace(series, panel) {
  const { style, colour: color } = series;
  const [x, y] = [placed(panel.x, series.x), placed(panel.y, series.y)];
  const dots = (marker) => ({ x, y, mode: "markers", marker: { color, ...marker } });
  switch (style) {
    case "markers":
      return dots({ size: 10, line: { color: "white", width: 1 } });
    case "diamonds":
      return dots({ size: 10, symbol: "diamond", line: { color: "white", width: 1 } });
    case "rings":
      return dots({ size: 14, symbol: "circle-open", line: { width: 2 } });
    case "dots":
      return dots({ size: 8, ...(series.shades && { color: series.shades, ...shading(panel.shade, series.shades) }) });
    case "steps":
      return {
        x: [x[0], ...x],
        y: [0, ...y, 0],
        mode: "lines",
        fill: "tozeroy",
        fillcolor: `${color}33`,
        line: { color, shape: "hv", width: 1.5 },
      };
    case "spans":
      return {
        x: y.flatMap((_, n) => [x[2 * n], x[2 * n + 1], null]),
        y: y.flatMap((height) => [height, height, null]),
        mode: "lines",
        line: { color, width: 16 },
      };
    default: {
      const width = { thick: 4, thin: 0.8 }[style] ?? 1.8;
      return { x, y, mode: "lines", line: { color, width, dash: style === "dashes" ? "dash" : "solid" } };
    }
  }
}

function tracesOf(panel) {
  const [traces, named] = [[], new Set([""])];
  function add(trace, name = "") {
    traces.push({
      name: legendName(name),
      legendgroup: name,
      showlegend: !named.has(name),
      hoverinfo: "x+y",
      ...trace,
    });
    named.add(name);
  }
  for (const mark of panel.marks) {
    if (mark.is === "Series") {
      add(seriesTrace(mark, panel), mark.name);
    } else if (mark.is === "Conic") {
      const { x, y } = sampleConic(mark);
      const line = { color: mark.colour, width: 1.3 * mark.width };
      const area = mark.view === "filled" && { fill: "toself", fillcolor: mark.colour, hoverinfo: "skip" };
      add({ x: placed(panel.x, x), y, mode: "lines", line, ...area }, mark.name);
    } else if (mark.is === "Field") {
      const { x, y, z } = mark;
      add({ type: "heatmap", x, y, z, ...shading(panel.shade), hoverinfo: "x+y+z", hoverongaps: false });
    } else if (mark.is === "Note" && mark.about) {
      const [x, y] = [0, 1].map((axis) => [mark.place[axis], mark.about[axis]]);
      add({ x, y, mode: "lines", line: { color: index.colours.grey, width: 1, dash: "dot" }, hoverinfo: "skip" });
    }
  }
  return traces;
}

function heightOf(panel, legendLines, width) {
  if (panel.to_scale) return Math.min(0.647 * (width - 70) + 70 + 19 * legendLines, 480);
  if (panel.y.names.length) return 130;
  return panel.shade ? 340 : 269 + 19 * Math.min(legendLines, 6);
}

async function paint(holder, panel) {
  const [traces, notes] = [tracesOf(panel), panel.marks.filter((mark) => mark.is === "Note")];
  const legendLines = traces.filter((trace) => trace.showlegend).length;
  const layout = { ...plotlyLayout(panel), annotations: notes.map(annotation), showlegend: legendLines > 0 };
  holder.style.height = `${heightOf(panel, legendLines, holder.clientWidth)}px`;
  await Plotly.newPlot(holder, traces, layout, plotOptions("resetScale2d", { responsive: !panel.to_scale }));
  if (notes.length && holder.isConnected) await fitCaptions(holder, notes);
}

// A panel that is to scale needs another height and other captions at another width, as when a phone is turned.
export function drawPanel(holder, panel) {
  let width = holder.clientWidth;
  const observer = new ResizeObserver(() =>
    requestAnimationFrame(() => {
      if (!holder.isConnected) return observer.disconnect();
      if (width !== holder.clientWidth) paint(holder, panel);
      width = holder.clientWidth;
    }),
  );
  if (panel.to_scale) observer.observe(holder);
  return paint(holder, panel);
}
