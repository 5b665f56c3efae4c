// The report. Each tour's details are packed in the file, in blocks.

import { address } from "./address.js";
import { chosenId, explainAbsence, revealDetailsIfBelow } from "./choosing.js";
import { columnNamed, index, rowOf, tourIds, unpack } from "./data.js";
import { byId } from "./dom.js";
import { drawExplorer } from "./explorer.js";
import { showSections, showTour } from "./sections.js";

let shown = null;

async function detailsOf(row) {
  const [id, block] = [tourIds()[row], `block-${Math.floor(row / index.toursABlock)}`];
  const [tour, ...analyses] = byId(block)
    ? (await unpack(block))[row % index.toursABlock]
    : [{ reason: `There was no room for this tour's details. Run aerotour show ${id}, or aerotour plot tour ${id}.` }];
  const isOwn = ({ name, values }) => !/^(id|path)$|\./.test(name) && values[row] !== null;
  const title = `Tour ${id}: ${columnNamed("path").values[row]}${row < index.onFront ? ", on the front" : ""}`;
  return [{ ...tour, title, row, figures: index.columns.filter(isOwn) }, ...analyses];
}

async function drawDetails() {
  const id = chosenId();
  if (id === shown) return;
  shown = id;
  if (id === null) return byId("details").replaceChildren();
  if (rowOf(id) < 0) {
    explainAbsence(`Tour ${id} is not in this report.`);
    return revealDetailsIfBelow();
  }
  const sections = await detailsOf(rowOf(id));
  if (id === shown) await showTour(sections); // unless another was chosen meanwhile
}

const draw = () => Promise.all([drawExplorer(), drawDetails()]);

Object.assign(index, await unpack("index"));
address.follow(draw);
await draw();
await showSections(byId("search-analyses"), index.sections);
document.body.classList.add("ready");
