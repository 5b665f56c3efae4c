// The form that starts a search. Its fields and their defaults are those of form.py, and none is named here.
// The address holds what the user has set. Every other field shows its default, which follows the choices made so far.

import { address } from "../report/address.js";
import { index } from "../report/data.js";
import { byId, element } from "../report/dom.js";
import { ask } from "./asking.js";

function menu({ name, choices }) {
  const options = (values) => values.map((value) => element("option", { value }, choices.labels[value] ?? value));
  const groups = Object.entries(choices.groups);
  const group = ([label, values]) => (label ? [element("optgroup", { label }, ...options(values))] : options(values));
  return element("select", { name }, ...groups.flatMap(group));
}

function control(field) {
  const { name, label, kind, choices, placeholder, required } = field;
  if (kind === "ticks") {
    const tick = (value) => element("label", {}, element("input", { type: "checkbox", name, value }), value);
    return element("fieldset", {}, element("legend", {}, label), ...Object.values(choices.groups).flat().map(tick));
  }
  const type = { number: { type: "number", step: "any" }, count: { type: "number" } }[kind] ?? { type: kind };
  return element(
    "label",
    {},
    label,
    kind === "menu" ? menu(field) : element("input", { name, placeholder, required, ...type }),
  );
}

const queryOf = (fields) =>
  new URLSearchParams(fields.flatMap(({ name }) => address.getAll(name).map((value) => [name, value])));

export class SearchForm {
  form = byId("sketch");
  fields = index.fields;
  controls = this.fields.map(control);
  headings = this.fields.map(({ heading }) => heading && element("h2", {}, heading));
  defaults = index.defaults;
  defaultsFor = ""; // the choices that they suit

  constructor() {
    const parts = this.controls.flatMap((holder, n) => [this.headings[n], holder]);
    this.form.querySelector(".fields").append(...parts.filter(Boolean));
    this.form.oninput = ({ target }) => this.note(target.name);
    address.follow(() => this.fill());
    this.fill();
  }

  get choices() {
    return `${queryOf(this.fields.filter((field) => field.choices))}`;
  }

  valuesOf(name) {
    return address.get(name) === null ? this.defaults[name] : address.getAll(name);
  }

  note(changed) {
    const data = new FormData(this.form);
    const names = [changed, ...this.fields.filter((field) => field.always_in_address).map(({ name }) => name)];
    address.amend(Object.fromEntries(names.map((name) => [name, data.getAll(name)])));
  }

  fill() {
    const shown = {}; // the value of each field that is not hidden
    this.fields.forEach(({ name, kind, shown_if: conditions }, n) => {
      const [holder, values] = [this.controls[n], this.valuesOf(name)];
      holder.hidden = !Object.entries(conditions).every(([other, allowed]) => allowed.includes(shown[other]));
      if (!holder.hidden) shown[name] = values[0] ?? "";
      if (this.headings[n]) this.headings[n].hidden = holder.hidden;
      for (const input of holder.querySelectorAll("input, select")) {
        input.disabled = holder.hidden; // so that what it holds cannot stop the form
        if (kind === "ticks") input.checked = values.includes(input.value);
        else if (input.value !== (values[0] ?? "")) input.value = values[0] ?? "";
      }
    });
  }

  async suitDefaults() {
    const { choices } = this;
    if (choices === this.defaultsFor) return;
    const defaults = await ask(`page/defaults?${choices}`);
    if (choices !== this.choices) return; // they have changed again meanwhile
    Object.assign(this, { defaults: { ...index.defaults, ...defaults }, defaultsFor: choices });
    this.fill();
  }

  // Those of a search file.
  keys() {
    return ask(`page/sketch?${queryOf(this.fields)}`);
  }
}
