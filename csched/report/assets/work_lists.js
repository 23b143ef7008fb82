// The work lists: a sheet for each unit, with a table for each day.

const MOST_ORDERS = 6; // that a row names
const ALL = "all";

class WorkLists {
  constructor({ units, days, today }, stages) {
    Object.assign(this, { units, stages, days: new Map(days) });
    const busy = new Set(units.flatMap(({ rows }) => rows.flatMap(([own]) => own)));
    const offered = days.filter(([day]) => day && busy.has(day));
    const fill = (id, all, choices) => {
      const options = [[ALL, all], ...choices].map(([value, text]) =>
        html("option", { value }, text),
      );
      return filled(byId(id), { change: () => this.draw() }, options);
    };
    this.unit = fill(
      "work-unit",
      "All units",
      units.map(({ name }, k) => [k, name]),
    );
    this.day = fill("work-day", "All days", offered);
    this.day.value = offered.find(([day]) => day >= today)?.[0] ?? ALL;
    this.day.parentNode.hidden = !offered.length;
    byId("work-print").addEventListener("click", () => print());
    this.draw();
  }

  ordersOf(names) {
    const orders = this.stages.served(names).map((number) => this.stages.orders[number].name);
    const more = orders.length - MOST_ORDERS;
    return more > 1 ? [...orders.slice(0, MOST_ORDERS), `and ${more} more`] : orders;
  }

  /** The texts of a row's cells. A time on another day has its date. */
  cells(day, [, start, end, text, notes, size, takes, gives, names]) {
    const moment = ([own, time]) => (own === day ? [time] : [this.days.get(own), time]);
    return [
      moment(start),
      moment(end),
      [text],
      size ? [size] : [],
      takes,
      gives,
      notes,
      this.ordersOf(names),
    ];
  }

  /** What lies between two batches has one wide cell, with all that there is to say of it. */
  row({ cells, isWork }, used) {
    const line = (text) => html("div", { class: isShort(text) && "whole" }, text);
    const cell = (lines, colspan = false) => html("td", { colspan }, lines.map(line));
    const [start, end, ...rest] = cells;
    const columns = used.slice(2).map((k) => cell(cells[k]));
    const middle = isWork ? columns : cell([rest.flat().join("; ")], columns.length);
    return html(
      "tr",
      { class: isWork ? "work" : "between" },
      cell(start),
      cell(end),
      middle,
      html("td"),
    );
  }

  sheet({ name, rows }) {
    const byDay = new Map();
    for (const row of rows) {
      for (const day of row[0].filter((own) => [ALL, `${own}`].includes(this.day.value))) {
        pushTo(byDay, day, { cells: this.cells(day, row), isWork: row.at(-1).length > 0 });
      }
    }
    const headings = ["Start", "End", "Work", "Amount", "Takes", "Gives", "Needs", "For"];
    const work = [...byDay.values()].flat().filter(({ isWork }) => isWork);
    const used = [...headings.keys()].filter(
      (k) => k < 3 || work.some(({ cells }) => cells[k].length),
    );
    const tables = [...byDay]
      .sort(([a], [b]) => a - b)
      .map(([day, own]) => {
        const title = [name, this.days.get(day)].filter(Boolean).join(", ");
        const caption = html(
          "th",
          { colspan: used.length + 1 },
          html("h2", {}, title),
          document.title,
        );
        const heads = [...used.map((k) => headings[k]), "Done"].map((text) =>
          html("th", { class: text.toLowerCase() }, text),
        );
        const body = own.map((row) => this.row(row, used));
        const head = html(
          "thead",
          {},
          html("tr", { class: "caption" }, caption),
          html("tr", {}, heads),
        );
        return html("table", {}, head, html("tbody", {}, body));
      });
    return tables.length ? html("div", { class: "sheet" }, tables) : [];
  }

  draw() {
    const units = this.unit.value === ALL ? this.units : [this.units[this.unit.value]];
    const sheets = units.flatMap((unit) => this.sheet(unit));
    byId("sheets").replaceChildren(
      ...(sheets.length ? sheets : [html("p", {}, "There is no work then.")]),
    );
  }
}
