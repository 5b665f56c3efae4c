// The form that asks for an analysis of the tour above it. In the address it has `kind` and `keys`.

import { address } from "../report/address.js";
import { byId, offer, say } from "../report/dom.js";
import { onSubmit, post } from "./asking.js";

const NAMES_A_KIND = /^\s*kind\s*=\s*["'](.*?)["']/im;

export class AnalysisForm {
  form = byId("analysis-form").content.firstElementChild.cloneNode(true);
  menu = this.form.querySelector("select");
  box = this.form.querySelector("textarea");
  problem = this.form.querySelector(".problem");
  kinds = [];

  // Using the form picks its tour, which must not then give way to a better one. `onQueued` is given the analysis's id.
  constructor(onQueued) {
    // Each kind has keys of its own.
    this.menu.onchange = () => address.go({ kind: this.menu.value, keys: null, tour: this.tour });
    this.box.oninput = () => address.amend({ keys: this.box.value || null, tour: this.tour });
    address.follow(() => this.fill());
    onSubmit(this.form, async () => {
      const [{ tour }, keys] = [this, this.box.value];
      address.amend({ tour });
      const file = NAMES_A_KIND.test(keys) ? keys : `kind = "${this.menu.value}"\n${keys}`;
      const { items, warnings } = await post(`analyses?tour=${tour}`, file);
      say(this.problem, warnings.join("\n"));
      await onQueued(items[0].id);
    });
  }

  // `kinds` are those that need no keys.
  pointAt(tour, kinds) {
    if (tour !== this.tour) say(this.problem);
    Object.assign(this, { tour, kinds });
    this.fill();
  }

  // A whole file may be pasted as the keys. The menu then shows the kind that it names.
  fill() {
    const [keys, names] = [address.get("keys") ?? "", this.kinds.map(({ name }) => name)];
    const kind = NAMES_A_KIND.exec(keys)?.[1] ?? names.find((name) => name === address.get("kind")) ?? names[0] ?? "";
    offer(
      this.menu,
      [...new Set([...names, kind])].map((name) => ({ name, label: name })),
      kind,
    );
    say(this.form.querySelector(".hint"), this.kinds.find(({ name }) => name === kind)?.description);
    if (this.box.value !== keys) this.box.value = keys;
  }
}
