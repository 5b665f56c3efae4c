// Joins the scatter and the two tables, which the report and the server's page both have.

import { chosenId } from "./choosing.js";
import { rowOf, tourIds } from "./data.js";
import { byId } from "./dom.js";
import { drawListing } from "./listing.js";
import { drawRoutes } from "./routes.js";
import { drawScatter, insideZoom } from "./scatter.js";

// From the index and the address, whenever either has changed.
export async function drawExplorer() {
  const [isEmpty, chosen] = [!tourIds().length, rowOf(chosenId())];
  byId("explorer").hidden = byId("listing").hidden = byId("routes").hidden = isEmpty;
  if (isEmpty) return;
  drawRoutes(chosen);
  drawListing(insideZoom(), chosen);
  await drawScatter(chosen);
}
