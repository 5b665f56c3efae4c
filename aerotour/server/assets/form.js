// The form that starts a search. Its fields and their defaults are those of form.py, and none is named here.
// The address holds what the user has set. Every other field shows its default, which follows the choices made so far.

import { address } from "../report/address.js";
import { index } from "../report/data.js";
import { byId, element } from "../report/dom.js";
import { ask } from "./asking.js";

// A field's groups of choices, given the values of the menus above it.
function offered({ choices }, shown) {
  const isOffered = ([menu, value] = []) => !menu || shown[menu] === value;
  return Object.entries(choices.groups).filter(([label]) => isOffered(choices.offered_if[label]));
}

function options({ choices }, groups) {
  const each = (values) => values.map((value) => element("option", { value }, choices.labels[value] ?? value));
  return groups.flatMap(([label, values]) => (label ? [element("optgroup", { label }, ...each(values))] : each(values)));
}

function ticks({ name, label }, groups) {
  const tick = (value) => element("label", {}, element("input", { type: "checkbox", name, value }), value);
  return [element("legend", {}, label), ...groups.flatMap(([, values]) => values.map(tick))];
}

// Only when they differ, so that a control keeps its focus.
function offerChoices(holder, field, groups) {
  const labels = JSON.stringify(groups.map(([label]) => label));
  if (holder.dataset.groups === labels) return;
  holder.dataset.groups = labels;
  if (field.kind === "ticks") holder.replaceChildren(...ticks(field, groups));
  else holder.querySelector("select").replaceChildren(...options(field, groups));
}

function control({ name, label, kind, placeholder, required }) {
  if (kind === "ticks") return element("fieldset");
  const type = { number: { type: "number", step: "any" }, count: { type: "number" } }[kind] ?? { type: kind };
  const input = kind === "menu" ? element("select", { name }) : element("input", { name, placeholder, required, ...type });
  return element("label", {}, label, input);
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

  // A choice lapses once it is no longer among `groups`.
  valuesOf(name, groups) {
    const set = address.getAll(name).filter((value) => !groups || groups.some(([, values]) => values.includes(value)));
    return set.length ? set : this.defaults[name];
  }

  note(changed) {
    const data = new FormData(this.form);
    const names = [changed, ...this.fields.filter((field) => field.always_in_address).map(({ name }) => name)];
    address.amend(Object.fromEntries(names.map((name) => [name, data.getAll(name)])));
  }

  fill() {
    const shown = {}; // the value of each field that is not hidden
    this.fields.forEach((field, n) => {
      const [{ name, kind, shown_if: conditions }, groups] = [field, field.choices && offered(field, shown)];
      const [holder, values] = [this.controls[n], this.valuesOf(name, groups)];
      if (groups) offerChoices(holder, field, groups);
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
