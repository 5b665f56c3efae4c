// Follows one search, and fetches its tours again when they or the filters change.

import { address } from "../report/address.js";
import { chosenId } from "../report/choosing.js";
import { index, tourIds } from "../report/data.js";
import { byId, element, say } from "../report/dom.js";
import { drawExplorer } from "../report/explorer.js";
import { ask, showTrouble } from "./asking.js";
import { FilterCard } from "./filters.js";
import { filterQuery, fixDecimals } from "./limits.js";
import { setUpButtons, showNotices, showProgress } from "./progress.js";
import { ChosenTour } from "./tour.js";

export class Watch {
  filters = new FilterCard();
  loaded = {}; // the `stage` of the search and the `query` that the index holds, and any `refusal` of that query

  constructor(id) {
    Object.assign(this, { id, tour: new ChosenTour(id) });
    setUpButtons(id);
    address.follow(() => this.search && (this.isLoaded ? this.draw() : this.load()).catch(showTrouble));
  }

  get isLoaded() {
    return this.loaded.query === filterQuery();
  }

  get stage() {
    return ["status", "tours", "analyses", "analyses_done"].map((field) => this.search[field]).join();
  }

  async keepUp() {
    showProgress((this.search = await ask(`searches/${this.id}`)));
    const hasNews = this.loaded.stage !== this.stage;
    if (hasNews || !this.isLoaded) await this.load();
    await this.tour.keepUp(hasNews);
  }

  async load() {
    const [{ stage }, query] = [this, filterQuery()];
    const view = await ask(`page/searches/${this.id}?${query}`).catch((error) => {
      if (error.status !== 422) throw error;
      return { columns: [], refusal: error.message };
    });
    if (query !== filterQuery()) return; // the filters have changed meanwhile
    this.loaded = { stage, query, refusal: view.refusal };
    Object.assign(index, view);
    fixDecimals();
    if (!view.refusal) this.describe(view);
    await this.draw();
  }

  describe({ facts, input, warnings, notices }) {
    byId("facts").replaceChildren(...facts.map((fact) => element("li", {}, fact)));
    byId("input").textContent = input;
    showNotices({ view: [...warnings, ...notices] });
  }

  async draw() {
    const [{ query, refusal }, isEmpty] = [this.loaded, !tourIds().length];
    const notYet = this.search.status === "running" ? "No tours yet. They are drawn here as they are found." : "";
    say(byId("nothing"), !isEmpty || refusal ? "" : query ? "No tour passes these filters." : notYet);
    byId("report").href = `searches/${this.id}/report?${query}`;
    byId("filters").hidden = isEmpty && !query;
    this.filters.draw(refusal);
    await Promise.all([drawExplorer(), this.tour.choose(chosenId())]);
  }
}
