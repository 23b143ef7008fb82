// Opens the views. Each is built when its tab is first chosen.

const data = JSON.parse(byId("data").textContent);
const stages = new Stages(data);

function showChanges({ headlines, orders, batches, chart: chartData }) {
  const chart = new Chart(chartData, (names) => {
    const isAgain = chart.focus?.names.has(names[0]);
    chart.light(isAgain ? null : { names: new Set(names), keepsView: true });
  });
  const choosing = (table, namesOf) => {
    const choose = (number) => {
      const isAgain = own.chosen === number;
      own.mark(isAgain ? null : number);
      chart.light(isAgain ? null : { names: namesOf(table.rows[number][0]) });
      chart.element.scrollIntoView({ block: "nearest" });
    };
    const own = new Table(table, { choose });
    return table.rows.length && own.element;
  };
  const targets = new Map(data.orders.map(({ name, target }) => [name, target]));
  const lists = [
    choosing(orders, (name) => stages.behind([targets.get(name)])),
    choosing(batches, (name) => new Set([name])),
  ];
  const summary = headlines.map((line) => html("p", { class: "headline" }, line));
  filled(byId("changes"), {}, [summary, html("div", { class: "tables" }, lists), chart.element]);
}

const builders = {
  schedule: () => new Schedule(data, stages),
  changes: data.changes && (() => showChanges(data.changes)),
  work: () => new WorkLists(data.workLists, stages),
  loads: () =>
    filled(
      byId("loads"),
      { class: "tables" },
      data.tables.map((own) => new Table(own).element),
    ),
};
const tabs = [...byId("tabs").children];
const viewOf = (tab) => tab.getAttribute("aria-controls");
const built = new Set();

function open(view) {
  document.body.dataset.view = view;
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", viewOf(tab) === view);
    byId(viewOf(tab)).hidden = viewOf(tab) !== view;
  }
  if (!built.has(view)) builders[view]();
  built.add(view);
}

for (const tab of tabs) {
  tab.hidden = !builders[viewOf(tab)];
  tab.addEventListener("click", () => open(viewOf(tab)));
}
open("schedule");
