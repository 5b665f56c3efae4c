// The card where a reader limits a search's tours. The server takes the front of those that pass.

import { address } from "../report/address.js";
import { index } from "../report/data.js";
import { byId, element, offer, say } from "../report/dom.js";
import { keepingFocus } from "../report/keyboard.js";
import { isWords } from "../report/text.js";
import { filters, filterText, isDate } from "./limits.js";

const SIGNS = { "<": "≤", ">": "≥" };
const setFilters = (texts) => address.go({ filter: [...new Set(texts)], page: 1 });

export class FilterCard {
  card = byId("filters");
  labels = new Map(); // of every column seen so far, since a filter may leave no tour that has one

  constructor() {
    const form = this.card.querySelector("form");
    const [column, comparison, limit] = form.elements;
    Object.assign(this, { column, limit });
    column.onchange = () => this.fitLimit();
    form.onsubmit = (event) => {
      event.preventDefault();
      setFilters([...address.getAll("filter"), filterText(column.value, comparison.value, limit.value)]);
      limit.value = "";
    };
  }

  fitLimit() {
    const type = isDate(this.column.value) ? "date" : "number";
    if (this.limit.type !== type) Object.assign(this.limit, { type, step: "any" });
  }

  // `refusal` is the server's, of these filters.
  draw(refusal) {
    for (const column of index.columns) {
      if (isWords(column) || /(^|[_.])(id|path)$/.test(column.name)) continue;
      this.labels.set(column.name.replace(/^(launch|arrival)_jd$/, "$1_date"), column.label);
    }
    offer(
      this.column,
      [...this.labels].map(([name, label]) => ({ name, label })),
      this.column.value || "tof_days",
    );
    this.fitLimit();
    const chips = this.card.querySelector("nav");
    keepingFocus(chips, () => chips.replaceChildren(...filters().map((one) => this.chip(one))));
    say(this.card.querySelector(".problem"), refusal);
  }

  chip({ text, name, sign, limit }) {
    const label = this.labels.get(name) ?? index.labels?.[name] ?? name;
    const words = name ? `${label} ${SIGNS[sign]} ${isDate(name) ? limit : Number(limit)}` : text;
    const onclick = () => {
      this.column.focus();
      setFilters(address.getAll("filter").filter((other) => other !== text));
    };
    const chip = element("button", { onclick, title: "Remove" }, `${words} ✕`);
    chip.dataset.key = text;
    return chip;
  }
}
