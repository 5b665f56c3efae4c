// The Notes of model.py, which stand in a panel's margins. Where they have no room, they are listed in full below it.

import { element } from "./dom.js";
import { inert } from "./plotly.js";

const BRIEF_LETTERS = 13; // about a quarter of a phone's width

export function annotation({ text, place: [x, y], align, colour }) {
  const look = { showarrow: false, font: { size: 11, color: colour }, bgcolor: "#ffffffcc" };
  return { x, y, text: inert(text), xanchor: align, align, ...look };
}

// Its first line, set against the frame.
function briefAnnotation(note) {
  const [line] = note.text.split("\n");
  const text = line.length > BRIEF_LETTERS ? `${line.slice(0, BRIEF_LETTERS - 1)}…` : line;
  const side = note.align === "left" ? { x: 1, xanchor: "right", xshift: -3 } : { x: 0, xanchor: "left", xshift: 6 };
  return { ...annotation({ ...note, text }), ...side, xref: "x domain", borderpad: 0 };
}

function haveRoom(holder) {
  const boxOf = (part) => part.getBoundingClientRect();
  const [frame, boxes] = [
    boxOf(holder.querySelector(".nsewdrag")),
    [...holder.querySelectorAll(".annotation-text")].map(boxOf),
  ];
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const isInside = (box) => frame.left <= box.left && box.right <= frame.right;
  return boxes.every((box, n) => isInside(box) && !boxes.slice(0, n).some((other) => overlap(box, other)));
}

// Once the panel is drawn with each note's `annotation`.
export async function fitCaptions(holder, notes) {
  holder.parentElement.querySelector(".captions")?.remove();
  if (haveRoom(holder)) return;
  const dateOf = (note) => note.text.split("\n").at(-1);
  const inOrder = [...notes].sort((a, b) => dateOf(a).localeCompare(dateOf(b)));
  holder.after(
    element("ul", { className: "captions" }, ...inOrder.map(({ text }) => element("li", {}, text.replaceAll("\n", ", ")))),
  );
  await Plotly.relayout(holder, { annotations: notes.map(briefAnnotation) });
}
