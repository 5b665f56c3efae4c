// The chosen tour's details. Whatever can be done there is done to the tour that they show.

import { explainAbsence, revealDetailsIfBelow } from "../report/choosing.js";
import { byId, element, reveal } from "../report/dom.js";
import { clearSections, showTour } from "../report/sections.js";
import { AnalysisForm } from "./analysing.js";
import { ask, post } from "./asking.js";
import { downloads } from "./downloads.js";

const MOST_ANALYSES = 1000; // of one tour, whose statuses are watched

export class ChosenTour {
  holder = byId("details");
  form = new AnalysisForm((analysis) => this.load(analysis));
  id = null;
  state = "none"; // or loading, shown, missing or failed
  requests = 0;

  constructor(search) {
    this.search = search;
  }

  async choose(id) {
    if (id === this.id) return;
    this.id = id;
    this.holder.inert = true; // the tour before is still there
    await this.load();
    if (this.state === "missing") revealDetailsIfBelow();
  }

  // `wanted` is an analysis to bring into view.
  async load(wanted) {
    const [{ id }, request] = [this, ++this.requests];
    this.state = "loading";
    const answer = id === null ? null : await viewOf(id).catch((error) => error);
    if (request !== this.requests) return; // another was chosen meanwhile
    this.holder.inert = false;
    if (answer === null) {
      this.state = "none";
      clearSections(this.holder);
    } else if (answer instanceof Error) {
      this.state = answer.status === 404 ? "missing" : "failed";
      explainAbsence(
        this.state === "missing" ? `There is no tour ${id}.` : `Tour ${id} could not be loaded. ${answer.message}`,
      );
    } else if (answer.search_id !== this.search) {
      this.state = "missing";
      const link = element(
        "a",
        { href: `?search=${answer.search_id}#tour-${id}` },
        `Open it in search ${answer.search_id}`,
      );
      explainAbsence(`Tour ${id} is not of this search.`, link);
    } else {
      this.state = "shown";
      await this.show(id, answer, wanted);
    }
  }

  async show(id, { sections, analyses, kinds, paths }, wanted) {
    this.analyses = analyses;
    this.form.pointAt(id, kinds);
    const drawn = showTour(sections, ...downloads(id, paths), this.form.form);
    const [, ...cards] = this.holder.children;
    analyses.forEach((analysis, n) => cards[n].append(...this.control(analysis)));
    await drawn;
    const card = cards[analyses.findIndex((analysis) => analysis.id === wanted)];
    if (card) reveal(card);
  }

  control({ id, status }) {
    const [verb, text] = { pending: ["cancel", "Cancel"], cancelled: ["resume", "Resume"] }[status] ?? [];
    const onclick = () =>
      post(`analyses/${id}/${verb}`).then(
        () => this.load(),
        (error) => alert(error.message),
      );
    return verb ? [element("button", { onclick }, text)] : [];
  }

  // `hasNews` if the search has gained tours or analyses.
  async keepUp(hasNews) {
    if (this.state === "failed" || (this.state === "missing" && hasNews)) return this.load();
    const [{ id }, waiting] = [this, this.analyses?.find(({ status }) => status === "pending")];
    if (this.state !== "shown" || !(hasNews || waiting)) return;
    const { items } = await ask(`analyses?tour=${id}&limit=${MOST_ANALYSES}`);
    const statuses = (list) => list.map(({ status }) => status).join();
    if (id === this.id && statuses(items) !== statuses(this.analyses)) await this.load(waiting?.id);
  }
}

async function viewOf(id) {
  if (!/^\d+$/.test(id)) throw Object.assign(new Error(), { status: 404 });
  return ask(`page/tours/${id}`);
}
