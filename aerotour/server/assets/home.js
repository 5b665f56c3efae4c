// The two ways to start a search, and the list of searches. In the address it has the pasted `file`, and `searches`.

import { address } from "../report/address.js";
import { byId, element } from "../report/dom.js";
import { keepingFocus } from "../report/keyboard.js";
import { badge } from "../report/sections.js";
import { ask, keepUp, onSubmit, post, showTrouble } from "./asking.js";
import { SearchForm } from "./form.js";

const [FEWEST_LISTED, MOST_LISTED] = [10, 1000];

async function begin(file) {
  const { id } = await post("searches", file);
  location.assign(`?search=${id}`);
}

function setUpPasting() {
  const box = byId("paste").querySelector("textarea");
  const fill = () => box.value !== (address.get("file") ?? "") && (box.value = address.get("file") ?? "");
  box.oninput = () => address.amend({ file: box.value || null });
  address.follow(fill);
  fill();
  onSubmit(byId("paste"), () => begin(box.value));
}

function searchTable(searches) {
  if (!searches.length) return element("p", { className: "hint" }, "None yet.");
  const line = (tag, items) =>
    element("tr", {}, ...items.map((item, n) => element(tag, { className: n < 3 ? "words" : "" }, item)));
  function row({ id, name, status, tours }) {
    const link = element("a", { href: `?search=${id}` }, name);
    link.dataset.key = id;
    return line("td", [String(id), link, badge(status), tours.toLocaleString("en")]);
  }
  return element("table", {}, line("th", ["Id", "Name", "Status", "Tours"]), ...searches.map(row));
}

async function listSearches() {
  const limit = Math.min(Math.max(parseInt(address.get("searches")) || 0, FEWEST_LISTED), MOST_LISTED);
  const { items, next_offset: more } = await ask(`searches?newest_first=true&limit=${limit}`);
  const [holder, table] = [byId("searches"), searchTable(items)];
  if (table.textContent !== holder.textContent) keepingFocus(holder, () => holder.replaceChildren(table));
  byId("older").hidden = more === null || limit === MOST_LISTED;
  byId("older").onclick = () => address.amend({ searches: 3 * limit });
}

export function showHome() {
  const form = new SearchForm();
  address.follow(() => form.suitDefaults().catch(showTrouble));
  onSubmit(byId("sketch"), async () => begin(JSON.stringify(await form.keys())));
  setUpPasting();
  byId("home").hidden = false;
  return keepUp(() => Promise.all([listSearches(), form.suitDefaults()]));
}
