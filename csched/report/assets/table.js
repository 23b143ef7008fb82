// A table that can be searched and sorted. A cell is a text, or [text, the number it sorts by].

const ROWS_AT_ONCE = 200;
const SEARCHED_FROM = 12; // rows
const collator = new Intl.Collator(undefined, { numeric: true });
const textOf = (cell) => (Array.isArray(cell) ? cell[0] : cell);

function compareCells(first, second) {
  if (Array.isArray(first) && Array.isArray(second)) return first[1] - second[1];
  return collator.compare(textOf(first), textOf(second));
}

class Table {
  /** `choose` gets the number of a row that is clicked, and `classOf` gives a row's class. */
  constructor({ title, headings, rows }, { choose, classOf } = {}) {
    Object.assign(this, {
      rows,
      choose,
      classOf,
      limit: ROWS_AT_ONCE,
      sorting: null,
      chosen: null,
    });
    this.texts = rows.map((row) => row.map(textOf).join("\n"));
    this.search = html("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": `Search: ${title}`,
      hidden: !choose && rows.length < SEARCHED_FROM,
      input: () => this.draw(),
      keydown: (event) => event.key === "Enter" && this.found.length && choose?.(this.found[0]),
    });
    this.count = html("span", { class: "hint" });
    // A button in a heading would not be printed again on later sheets.
    this.heads = headings.map((text, k) => {
      const keydown = (event) => event.key === "Enter" && this.sort(k);
      return html("th", { tabindex: 0, click: () => this.sort(k), keydown }, text);
    });
    this.body = html("tbody");
    this.more = button("Show all", () => this.showAll());
    const table = html("table", {}, html("thead", {}, html("tr", {}, this.heads)), this.body);
    this.scroller = html("div", { class: "scroll" }, table, this.more);
    const tools = html("div", { class: "tools" }, html("h2", {}, title), this.search, this.count);
    this.element = html("div", { class: "table" }, tools, this.scroller);
    addEventListener("beforeprint", () => this.element.offsetParent && this.showAll());
    this.draw();
  }

  /** Searches for a text. */
  only(text) {
    this.search.value = `"${text}"`;
    this.draw();
  }

  showAll() {
    this.limit = Infinity;
    this.draw();
  }

  sort(column) {
    const sign = this.sorting?.column === column ? -this.sorting.sign : 1;
    this.sorting = { column, sign };
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.draw();
  }

  /** Marks a row, or none. */
  mark(number) {
    this.chosen = number;
    for (const row of this.body.rows) row.classList.toggle("chosen", row.number === number);
  }

  row(number) {
    const classOf = (cell) => (Array.isArray(cell) ? "figure" : isShort(cell) && "whole");
    const cells = this.rows[number].map((cell) =>
      html("td", { class: classOf(cell) }, textOf(cell)),
    );
    const row = html("tr", { class: this.classOf?.(number) ?? false }, cells);
    row.number = number;
    if (!this.choose) return row;
    const keydown = (event) => {
      const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Enter: row }[
        event.key
      ];
      if (!next) return;
      event.preventDefault();
      next.focus();
      this.choose(next.number);
    };
    return filled(row, { tabindex: 0, click: () => this.choose(number), keydown }, []);
  }

  draw() {
    const { rows, sorting } = this;
    const matches = matcher(this.search.value);
    this.found = [...rows.keys()].filter((number) => matches(this.texts[number]));
    if (sorting) {
      const cell = (number) => rows[number][sorting.column];
      // Empty cells come last, whichever way it is sorted.
      const order = (a, b) => !cell(a) - !cell(b) || sorting.sign * compareCells(cell(a), cell(b));
      this.found.sort(order);
    }
    this.body.replaceChildren();
    filled(
      this.body,
      {},
      this.found.slice(0, this.limit).map((number) => this.row(number)),
    );
    this.more.hidden = this.found.length <= this.limit;
    this.count.textContent = this.search.value ? `${this.found.length} of ${rows.length}` : "";
    this.mark(this.chosen);
  }
}
