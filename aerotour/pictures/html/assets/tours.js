// The scatter and the table. A tour is known by its row in the index, where the front comes first.

const PAGE_ROWS = 12;

class Scatter {
  constructor(onClick, onZoom) {
    Object.assign(this, { onClick, onZoom, holder: byId("scatter") });
    // WebGL is quicker for many points, but some browsers lack it.
    const many = index.columns[0].values.length > 3000;
    this.type = many && document.createElement("canvas").getContext("webgl") ? "scattergl" : "scatter";
    for (const [role, name] of Object.entries(index.view)) {
      const offered = index.columns.filter((column) => role === "color" || !isWords(column));
      byId(role).append(...offered.map((column) => element("option", { value: column.name }, column.label)));
      Object.assign(byId(role), { value: name, onchange: () => this.draw() });
    }
  }

  async start(row) {
    this.chosen = row;
    await this.draw();
    this.holder.on("plotly_click", ({ points }) => this.onClick(points[0].customdata));
    this.holder.on("plotly_relayout", (change) => Object.keys(change).some((key) => key.includes("axis")) && this.zoomed());
  }

  column = (role) => index.columns.find((column) => column.name === byId(role).value);

  axis(role) {
    const { label, date, values } = this.column(role);
    const loneDate = date && values.every((jd) => jd === values[0]);
    return { label, scale: date ? "date" : "linear", limits: loneDate && [values[0] - 3, values[0] + 3] };
  }

  place = (role, rows) => placed(this.axis(role), rows.map((row) => this.column(role).values[row]));

  trace(rows, marker, name = "") {
    const [x, y] = ["x", "y"].map((role) => this.place(role, rows));
    const hovertemplate = `${inert(this.axis("x").label)}: %{x}<br>${inert(this.axis("y").label)}: %{y}<extra></extra>`;
    return { type: this.type, mode: "markers", x, y, customdata: rows, marker, hovertemplate, name: inert(name), showlegend: !!name };
  }

  dots(rows) {
    const { values } = this.column("color");
    const size = rows.length > 3000 ? 4 : 7;
    const having = (test) => rows.filter((row) => test(values[row]));
    const grey = (some, name) => (some.length ? [this.trace(some, { size, color: colours.pale }, name)] : []);
    if (isWords(this.column("color"))) {
      const counts = new Map();
      for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
      const named = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, colours.each.length);
      const each = named.map((name, n) => this.trace(having((value) => value === name), { size, color: colours.each[n] }, name));
      return [...grey(having((value) => !named.includes(value)), "Other paths"), ...each];
    }
    const lowestLast = having((value) => value !== null).sort((a, b) => values[b] - values[a]);
    const color = lowestLast.map((row) => values[row]);
    const marker = { size, color, ...shading(this.axis("color"), color) };
    return [...grey(having((value) => value === null), "No value"), this.trace(lowestLast, marker)];
  }

  async draw() {
    const rows = [...index.columns[0].values.keys()];
    const front = rows.slice(0, index.onFront);
    const ring = front.length > 50 ? { size: 7, line: { width: 0.6 } } : { size: 13, line: { width: 1.4 } };
    const ink = isWords(this.column("color")) ? colours.ink : colours.highlight;
    const traces = [
      ...this.dots(rows),
      this.trace(front, { ...ring, symbol: "circle-open", color: ink }, "Front on C3, flight time and arrival V∞"),
      this.trace([this.chosen], { size: 22, symbol: "circle-open", color: colours.ink, line: { width: 2 } }, "Chosen"),
    ];
    await Plotly.react(this.holder, traces, plotlyLayout({ x: this.axis("x"), y: this.axis("y") }), PLOT_OPTIONS);
    this.zoomed();
  }

  mark(row) {
    if (row === this.chosen) return;
    this.chosen = row;
    const point = { x: [this.place("x", [row])], y: [this.place("y", [row])], customdata: [[row]] };
    Plotly.restyle(this.holder, point, this.holder.data.length - 1);
  }

  zoomed() {
    const tests = ["x", "y"].map((role) => {
      const { autorange, range } = this.holder.layout[`${role}axis`];
      const { date, values } = this.column(role);
      const [low, high] = date ? range.map(julianDate) : range;
      return (row) => autorange || (values[row] !== null && low <= values[row] && values[row] <= high);
    });
    this.onZoom((row) => tests.every((test) => test(row)));
  }
}

class Listing {
  constructor(onClick) {
    const isShown = ({ name, values }) => name !== "path" || new Set(values).size > 1;
    Object.assign(this, { onClick, columns: index.columns.filter(isShown), inView: () => true, direction: 1 });
    this.sortedBy = this.columns.find(({ name }) => name === "tof_days");
    byId("front-only").onchange = () => this.list();
    byId("previous").onclick = () => this.turnTo(this.page - 1);
    byId("next").onclick = () => this.turnTo(this.page + 1);
  }

  list(inView = this.inView) {
    const { values } = this.sortedBy;
    const wanted = (row) => inView(row) && (row < index.onFront || !byId("front-only").checked);
    const order = (a, b) => (a === null) - (b === null) || this.direction * ((a > b) - (a < b));
    this.inView = inView;
    this.rows = [...values.keys()].filter(wanted).sort((a, b) => order(values[a], values[b]));
    this.turnTo(0);
  }

  sortBy(column) {
    this.direction = column === this.sortedBy ? -this.direction : 1;
    this.sortedBy = column;
    this.list();
  }

  mark(row) {
    this.chosen = row;
    this.turnTo(this.rows.includes(row) ? Math.floor(this.rows.indexOf(row) / PAGE_ROWS) : this.page);
  }

  turnTo(page) {
    this.page = page;
    const [first, total] = [page * PAGE_ROWS, this.rows.length];
    const rows = this.rows.slice(first, first + PAGE_ROWS);
    const table = tableOf(this.columns, rows);
    this.columns.forEach((column, n) => {
      const heading = pressable(table.tHead.rows[0].cells[n], () => this.sortBy(column));
      if (column === this.sortedBy) heading.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
    });
    rows.forEach((row, n) => {
      const line = pressable(table.tBodies[0].rows[n], () => this.onClick(row));
      line.classList.toggle("front", row < index.onFront);
      line.classList.toggle("chosen", row === this.chosen);
    });
    byId("table").replaceChildren(table);
    const [from, to, of] = [Math.min(first + 1, total), first + rows.length, total].map((n) => n.toLocaleString("en"));
    byId("count").textContent = `${from}–${to} of ${of}`;
    byId("previous").disabled = page === 0;
    byId("next").disabled = first + PAGE_ROWS >= total;
  }
}

function pressable(target, onclick) {
  return Object.assign(target, { onclick, tabIndex: 0, onkeydown: (event) => event.key === "Enter" && onclick() });
}
