// A search's heading: how far it has got, what it warns of, and the buttons that control it.

import { byId, element } from "../report/dom.js";
import { counted } from "../report/text.js";
import { ask, post } from "./asking.js";

const notices = { search: [], view: [] };

export function setUpButtons(id) {
  const act = (work) => () => work().catch((error) => alert(error.message));
  for (const [verb, opposite] of [
    ["cancel", "resume"],
    ["resume", "cancel"],
  ]) {
    byId(verb).onclick = act(async () => {
      showProgress(await post(`searches/${id}/${verb}`));
      byId(opposite).focus(); // which has taken its place
    });
  }
  byId("delete").onclick = act(async () => {
    if (!confirm("Remove this search for good, with its tours and analyses?")) return;
    await ask(`searches/${id}`, { method: "DELETE" });
    location.assign("./");
  });
}

export function showProgress(search) {
  const { name, status, tours, seconds_left: left, health } = search;
  const [done, all] = search.analyses ? [search.analyses_done, search.analyses] : [search.shards_done, search.shards];
  const time = left < 90 ? `${Math.ceil(left)} s` : `${Math.round(left / 60)} min`;
  const progress = [
    `${Math.floor((100 * done) / all)}% ${search.analyses ? "analysed" : "searched"}`,
    left && `about ${time} left`,
  ];
  const counts = [
    counted(tours, "tour"),
    ...(status === "running" ? progress : []),
    health === "waiting" && "waiting its turn",
  ];
  const isStopped = ["cancelled", "interrupted", "failed"].includes(status);
  document.title = `${name} · aerotour`;
  byId("title").textContent = name;
  byId("counts").textContent = counts.filter(Boolean).join(" · ");
  Object.assign(byId("status"), { className: `status ${status}`, textContent: status });
  Object.assign(byId("progress"), { value: done, max: all, hidden: status !== "running" });
  byId("cancel").hidden = status !== "running";
  byId("resume").hidden = !isStopped;
  byId("watch").hidden = false;
  const lines = (search.message ?? "").split(/\n(?! )/);
  // There the first line is advice for the command line.
  if (isStopped)
    lines[0] = `This search is ${status}, so its tours and its front may be incomplete. Resume runs what is left.`;
  showNotices({ search: [...lines, ...search.failures] });
}

// `news` replaces the lines about the `search`, or about the `view` of its tours.
export function showNotices(news) {
  const lines = Object.values(Object.assign(notices, news)).flat().filter(Boolean);
  if (lines.join("") === byId("notices").textContent) return;
  byId("notices").replaceChildren(...lines.map((line) => element("p", { className: "notice" }, line)));
}
