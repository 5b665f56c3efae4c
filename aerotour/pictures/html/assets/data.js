// What is drawn. The index holds the tours as columns, and a tour is known by its row there. The front comes first.

import { byId } from "./dom.js";

export const index = { columns: [] };

// Reads what packing.py has put in the page.
export async function unpack(id) {
  const bytes = Uint8Array.from(atob(byId(id).textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

export const columnNamed = (name) => index.columns.find((column) => column.name === name);
export const tourIds = () => columnNamed("id")?.values ?? [];
export const rowOf = (id) => tourIds().indexOf(Number(id));
