// The first view: the table of orders, the chart, and what is said of the chosen order or batch.

const MOST_STOCKS = 12; // that are shown without being asked for

class Schedule {
  constructor(data, stages) {
    Object.assign(this, {
      orders: data.orders,
      causes: data.causes,
      stages,
      goods: new Map(data.goods),
    });
    this.chart = new Chart(data.chart, (names) => this.follow(names));
    this.table = new Table(data.orderTable, {
      choose: (number) => this.choose(number),
      classOf: (number) => this.orders[number].state.replace(" ", "-"),
    });
    this.stocks = this.chart.curves.filter(({ curve }) => curve.isStock);
    this.bars = new Map();
    for (const { name: lane, shapes } of this.chart.lanes) {
      for (const shape of shapes.filter(({ style }) => style.form === "work")) {
        for (const name of shape.names) this.bars.set(name, { name, lane, shape });
      }
    }
    byId("orders").hidden = !this.orders.length;
    byId("order-table").append(this.table.element);
    byId("chart").append(this.chart.element, this.stockSearch());
    addEventListener("keydown", (event) => event.key === "Escape" && this.clear());
    this.clear();
  }

  stockSearch() {
    const input = () => (this.showStocks(this.chart.focus), this.chart.draw());
    this.query = html("input", { type: "search", placeholder: "Material", input });
    const all = html("label", {}, `Find among ${this.stocks.length} stocks `, this.query);
    return html("div", { class: "tools", hidden: this.stocks.length <= MOST_STOCKS }, all);
  }

  /** Of many stocks, only those that are searched for, or that the chosen work takes or gives. */
  showStocks(focus) {
    const touched = new Set(
      [...(focus?.names ?? [])].flatMap((name) => this.goods.get(name) ?? []),
    );
    const isWanted = this.query.value ? matcher(this.query.value) : (name) => touched.has(name);
    for (const { name, element } of this.stocks) {
      element.hidden = this.stocks.length > MOST_STOCKS && !isWanted(name);
    }
  }

  show(number, focus, ...parts) {
    this.table.mark(number);
    this.showStocks(focus);
    this.chart.light(focus);
    byId("chosen").replaceChildren();
    filled(byId("chosen"), {}, parts).scrollTop = 0;
  }

  clear() {
    const hint =
      "Choose a row to light up its work through all stages. A late one shows why it is late.";
    const rows = this.causes.map(([cause, count]) => {
      const cells = [button(cause, () => this.table.only(cause)), `${count}`];
      return html(
        "tr",
        {},
        cells.map((cell) => html("td", {}, cell)),
      );
    });
    const causes = [
      html("h3", {}, "The late ones, by what held them up longest"),
      html("table", { class: "batches" }, rows),
    ];
    this.show(null, null, html("p", { class: "hint" }, hint), rows.length && causes);
  }

  heading(text) {
    return html(
      "div",
      { class: "tools" },
      html("h2", {}, text),
      button("Clear", () => this.clear()),
    );
  }

  /** The lit work, in the order of its starts. A click zooms to one. */
  batches(names) {
    const bars = [...names].flatMap((name) => this.bars.get(name) ?? []);
    const rows = bars
      .sort((a, b) => a.shape.start - b.shape.start)
      .map(({ name, lane, shape }) => {
        const length = shape.end - shape.start || 1;
        const zoom = () => this.chart.show(shape.start - 2 * length, shape.end + 2 * length);
        const cells = [button(name, zoom), lane, shape.details.split(/ \(|\n/)[0]];
        return html(
          "tr",
          {},
          cells.map((cell) => html("td", {}, cell)),
        );
      });
    return rows.length && [html("h3", {}, "Its work"), html("table", { class: "batches" }, rows)];
  }

  chain(legs) {
    const rows = legs.map(({ when, isWait, title, lines }) => {
      const reasons = lines.map((line) => html("div", { class: "reason" }, line));
      const cells = [
        html("td", { class: "figure" }, when),
        html("td", {}, html("div", {}, title), reasons),
      ];
      return html("tr", { class: isWait && "wait" }, cells);
    });
    return rows.length && html("table", { class: "chain" }, rows);
  }

  choose(number, keepsView = false) {
    const { target, state, due, verdict, notes, chain } = this.orders[number];
    const names = this.stages.behind([target]);
    for (const { source } of chain) if (source) names.add(source);
    this.show(
      number,
      { names, due, chain, keepsView },
      this.heading(target),
      html("p", { class: `verdict ${state.replace(" ", "-")}` }, verdict),
      notes.map((note) => html("p", {}, note)),
      this.chain(chain),
      this.batches(names),
    );
    // The table and the chart then share the screen.
    const { top } = byId("orders").getBoundingClientRect();
    if (!keepsView && top > 0) scrollBy(0, top);
  }

  /** For a click in the chart: on a delivery, or on work. A second click lets go. */
  follow(clicked) {
    if (this.chart.focus?.clicked === clicked) return this.clear();
    const number = this.stages.numbers.get(clicked[0]);
    if (number !== undefined) return this.choose(number, true);
    const names = new Set([...this.stages.behind(clicked), ...this.stages.ahead(clicked)]);
    const served = this.stages
      .served(clicked)
      .map((k) => button(this.orders[k].name, () => this.choose(k)));
    this.show(
      null,
      { names, clicked, keepsView: true },
      this.heading(clicked[0]),
      html("p", { class: "served" }, served.length ? "It serves" : "It serves no order.", served),
      this.batches(names),
    );
  }
}
