// A Gantt chart with curves beneath it. Each lane is a row with its name and one small picture.
// The shapes of one style are a single path, so thousands of them are drawn at once.

const [LANE, CURVE, AXIS, PRINT_WIDTH] = [24, 48, 32, 880]; // pixels
const MOST_LANES = 16; // of more, a chosen order shows only its own
const MOST_IN_LEGEND = 24;
const MARKS = {
  diamond: (x) => `M${x} 6l6 6l-6 6l-6 -6z`,
  flag: (x) => `M${x - 5} 0h10l-5 8z`,
  arrow: (x) => `M${x} 6l6 12h-12z`,
};
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "11px system-ui, sans-serif";
const widths = new Map();

function widthOf(text) {
  if (!widths.has(text)) widths.set(text, ruler.measureText(text).width);
  return widths.get(text);
}

const tooltip = document.body.appendChild(html("div", { id: "tooltip", hidden: true }));

function showTooltip(event, lines) {
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.replaceChildren(html("b", {}, lines[0]), lines.slice(1).join("\n"));
  const { clientX: x, clientY: y } = event;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  tooltip.style.left = `${Math.max(0, Math.min(x + 14, innerWidth - width - 20))}px`;
  tooltip.style.top = `${y + 16 + height > innerHeight ? Math.max(0, y - height - 8) : y + 16}px`;
}

class Chart {
  /** `choose` gets the names of a shape that is clicked. */
  constructor(data, choose) {
    Object.assign(this, { data, choose, focus: null });
    this.lanes = data.lanes.map((name) => ({ ...this.row(name, LANE), shapes: [] }));
    for (const [lane, start, end, style, label, details, names] of data.shapes) {
      this.lanes[lane].shapes.push({
        start,
        end,
        style: data.styles[style],
        label,
        details,
        names,
      });
    }
    this.curves = data.curves.map((curve) => ({ ...this.row(curve.name, CURVE), curve }));
    this.axis = this.row("", AXIS);
    this.story = { ...this.row("why it is late", LANE), shapes: [] };
    this.axis.element.classList.add("axis");
    this.story.element.classList.add("story");
    const top = this.lanes[data.top];
    this.rows = [
      top ?? [],
      this.story,
      this.lanes.filter((lane) => lane !== top),
      this.curves,
    ].flat();
    this.selection = html("div", { class: "selection", hidden: true });
    const elements = [this.axis, ...this.rows].map((row) => row.element);
    this.grid = html("div", { class: "grid" }, elements, this.selection);
    this.element = html("div", { class: "chart" }, this.tools(), this.legend(), this.grid);
    this.listen();
    this.showAll();
  }

  row(name, height) {
    const picture = svg("svg", { height, preserveAspectRatio: "none" });
    const element = html("div", { class: "row" }, html("div", { class: "name" }, name), picture);
    return { name, height, picture, element };
  }

  tools() {
    const day = DAY / this.data.seconds;
    const length = () => this.to - this.from;
    const lasting = (time) => () => {
      const from = this.from > 0 ? this.from : (this.data.now ?? 0);
      this.show(from, from + time);
    };
    const moved = (left, right) => () =>
      this.show(this.from + left * length(), this.to + right * length());
    const spans = { Week: 7 * day, Day: day };
    const fitting = Object.entries(spans).filter(
      ([, time]) => this.data.clock && time < this.data.end,
    );
    return html(
      "div",
      { class: "tools" },
      button("All", () => this.showAll()),
      fitting.map(([name, time]) => button(name, lasting(time))),
      button("+", moved(1 / 4, -1 / 4), "Zoom in"),
      button("\u2212", moved(-1 / 2, 1 / 2), "Zoom out"),
      button("\u2190", moved(-1 / 2, -1 / 2), "Earlier"),
      button("\u2192", moved(1 / 2, 1 / 2), "Later"),
      html(
        "span",
        { class: "hint" },
        "Drag to zoom, double-click to see all, and click a bar to follow it.",
      ),
    );
  }

  legend() {
    const { styles } = this.data;
    const hasRoom = styles.filter(({ form }) => form === "work").length <= MOST_IN_LEGEND;
    const keys = styles
      .filter(({ form }) => hasRoom || form !== "work")
      .map(({ name, colour }) =>
        html("span", {}, html("i", { style: `background:${colour}` }), name),
      );
    this.waitedKey = html(
      "span",
      { hidden: true },
      html("i", { class: "waited" }),
      "no room for it",
    );
    return html("div", { class: "legend" }, this.waitedKey, keys);
  }

  listen() {
    const offset = (event) => event.clientX - this.axis.picture.getBoundingClientRect().left;
    const timeAt = (x) => this.from + (x / this.width) * (this.to - this.from);
    const rowAt = (event) => this.rows.find((row) => row.picture.contains(event.target));
    let pressed = null;
    const isDrag = (event) => pressed !== null && Math.abs(offset(event) - pressed) > 4;
    filled(
      this.grid,
      {
        mousedown: (event) =>
          (pressed = !event.button && offset(event) >= 0 ? offset(event) : null),
        mouseleave: (event) => showTooltip(event, null),
        dblclick: () => this.showAll(),
        mousemove: (event) => {
          const [x, row] = [offset(event), rowAt(event)];
          showTooltip(event, row && !isDrag(event) && this.describe(row, x, timeAt(x)));
          this.selection.hidden = !isDrag(event);
          const left = this.grid.offsetWidth - this.width + Math.min(x, pressed);
          Object.assign(this.selection.style, {
            left: `${left}px`,
            width: `${Math.abs(x - pressed)}px`,
          });
        },
      },
      [],
    );
    addEventListener("mouseup", (event) => {
      if (pressed === null) return;
      const [x, row] = [offset(event), rowAt(event)];
      if (isDrag(event)) this.show(timeAt(Math.min(x, pressed)), timeAt(Math.max(x, pressed)));
      else if (row?.shapes) this.click(this.shapeAt(row, x));
      pressed = null;
      this.selection.hidden = true;
    });
    const pan = (event) => {
      const pixels = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
      if (!event.shiftKey && Math.abs(pixels) <= Math.abs(event.deltaY)) return;
      event.preventDefault();
      this.show(timeAt(pixels), timeAt(this.width + pixels));
    };
    this.grid.addEventListener("wheel", pan, { passive: false });
    new ResizeObserver(() => this.width === this.axis.picture.clientWidth || this.draw()).observe(
      this.grid,
    );
    addEventListener("beforeprint", () => this.draw(PRINT_WIDTH));
    addEventListener("afterprint", () => this.draw());
  }

  click(shape) {
    if (shape?.names.length) this.choose(shape.names);
  }

  /** The topmost shape at a pixel. Thin ones can be hit from a little way off. */
  shapeAt(row, x) {
    const within = (reach) => (shape) =>
      this.x(shape.start) - reach <= x && x <= this.x(shape.end) + reach;
    const solid = row.shapes.filter((shape) => shape.style.form !== "shade");
    const mark = solid.findLast((shape) => shape.start === shape.end && within(5)(shape));
    return (
      mark ?? solid.findLast(within(0)) ?? solid.findLast(within(2)) ?? row.shapes.find(within(0))
    );
  }

  describe(row, x, time) {
    if (row.curve) return [row.name, `${+levelAt(row.curve.points, time).toPrecision(6)}`];
    const shape = this.shapeAt(row, x);
    if (!shape) return null;
    const { name, form } = shape.style;
    const title = form === "work" || !name ? shape.label : `${name}: ${shape.label}`;
    return [title, ...(row === this.story || !row.name ? [] : [row.name]), shape.details];
  }

  showAll() {
    this.show(0, this.data.end * 1.01);
  }

  /** Shows that time, or as much from where the schedule begins or until it ends. */
  show(from, to) {
    const end = Math.max(this.data.end, this.focus?.due ?? 0) * 1.01;
    const length = Math.min(end, Math.max(to - from, end * 1e-7));
    this.from = Math.max(0, Math.min(from, end - length));
    this.to = this.from + length;
    this.draw();
  }

  /**
   * Lights up the work with these `names`, and dims the rest. A late order has a `chain` too.
   * Without a focus all is lit.
   */
  light(focus) {
    this.focus = focus;
    this.waitedKey.hidden = !focus?.chain?.length;
    this.story.shapes = (focus?.chain ?? []).map(({ span: [start, end], isWait, title, lines }) => {
      const style = { form: "block", colour: isWait ? "#f0b4ae" : "#c5ccd4", height: 0.6 };
      return { start, end, style, label: title, details: lines.join("\n"), names: [] };
    });
    const byLane = this.lanes.map(({ shapes }) =>
      focus ? shapes.filter((s) => this.isLit(s)) : [],
    );
    const lit = byLane.flat();
    const isZoomed = lit.length > 0 && !focus.keepsView;
    this.lanes.forEach(({ element }, k) => {
      element.hidden = isZoomed && this.lanes.length > MOST_LANES && !byLane[k].length;
    });
    if (!isZoomed) return this.draw();
    const times = [...lit.flatMap(({ start, end }) => [start, end]), focus.due ?? lit[0].end];
    const from = times.reduce((a, b) => Math.min(a, b));
    const to = times.reduce((a, b) => Math.max(a, b));
    const margin = (to - from || this.data.end / 50) * 0.1;
    this.show(from - margin, to + 1.5 * margin);
  }

  /** A stay in a vessel has two names, its lot's and its taker's, and needs both. */
  isLit({ names, style }) {
    const has = (name) => this.focus.names.has(name);
    return style.form === "block" ? names.length > 0 && names.every(has) : names.some(has);
  }

  x(time) {
    return Math.round(((time - this.from) / (this.to - this.from)) * this.width * 10) / 10;
  }

  /** Cut to what is in view. */
  edges({ start, end }) {
    return [Math.max(-2, this.x(start)), Math.min(this.width + 2, this.x(end))];
  }

  outline(shape) {
    const { form, height } = shape.style;
    if (form in MARKS) return MARKS[form](this.x(shape.start));
    const [left, right] = this.edges(shape);
    const width = Math.max(right - left, 1).toFixed(1);
    return `M${left} ${(LANE * (1 - height)) / 2}h${width}v${LANE * height}h${-width}z`;
  }

  /** A name is written whole or not at all: in its bar, or else in the room after it or before it. */
  label(shape, [before, after] = [0, 0]) {
    const [left, right] = this.edges(shape);
    const { form, height } = shape.style;
    if (form === "shade" || height < 0.6 || Math.max(right - left, before, after) < 12) return null;
    const [width, gap] = [widthOf(shape.label), form in MARKS ? 8 : 2];
    const text = (x, anchor, words) => {
      const place = { x, y: LANE / 2 + 4, "text-anchor": anchor };
      return svg("text", { ...place, class: anchor !== "middle" && "beside" }, words);
    };
    if (width + 6 < right - left) return text((left + right) / 2, "middle", shape.label);
    if (width + 22 < after) return text(right + gap, "start", `\u25c2 ${shape.label}`);
    return width + 22 < before && text(left - gap, "end", `${shape.label} \u25b8`);
  }

  /** All the shapes of a lane that are not lit one by one. */
  bulk(shapes, isDimmed) {
    const paths = new Map();
    for (const shape of shapes) pushTo(paths, `${shape.style.form} ${shape.style.colour}`, shape);
    const isSparse = shapes.length < this.width / 4;
    const drawn = [...paths.values()].map((own) => {
      const { form, colour } = own[0].style;
      const d = own.map((shape) => this.outline(shape)).join("");
      return svg("path", { d, fill: colour, class: isSparse && form });
    });
    return svg("g", { class: isDimmed && "dimmed" }, drawn, isDimmed ? [] : this.labels(shapes));
  }

  /** The parts of a lot overlap in their vessel. Only the first of such shapes is named. */
  labels(shapes, roomOf = () => [0, 0]) {
    let named = -Infinity;
    return shapes
      .toSorted((a, b) => a.start - b.start || b.end - a.end)
      .map((shape) => {
        const label = this.x(shape.start) >= named - 1 && this.label(shape, roomOf(shape));
        if (label) named = this.x(shape.end);
        return label;
      });
  }

  lit(shapes) {
    const starts = shapes.filter(({ style }) => style.form !== "block").map(({ start }) => start);
    const roomOf = ({ start, end, style }) => {
      const next = starts.reduce((a, b) => (b > start ? Math.min(a, b) : a), this.to);
      const before = starts.some((other) => other < start) ? 0 : this.x(start);
      return style.form === "block" ? [0, 0] : [before, this.x(next) - this.x(end)];
    };
    const paths = shapes.map((shape) => {
      const { form, colour } = shape.style;
      const d = this.outline(shape);
      return svg("path", { d, fill: colour, class: `lit ${form}`, "data-name": shape.label });
    });
    return [paths, this.labels(shapes, roomOf)];
  }

  drawLane(lane, backdrop) {
    const shown = lane.shapes.filter(({ start, end }) => end >= this.from && start <= this.to);
    const isDimmed = this.focus !== null && lane !== this.story;
    const parts = { shade: [], lit: [], rest: [] };
    for (const shape of shown) {
      const isLit = isDimmed && this.isLit(shape);
      parts[shape.style.form === "shade" ? "shade" : isLit ? "lit" : "rest"].push(shape);
    }
    const marks = (this.focus?.chain ?? []).flatMap((leg) => leg.marks);
    const waited = marks
      .filter(([number]) => this.lanes[number] === lane)
      .map(([, start, end]) => {
        const [left, right] = this.edges({ start, end });
        return left < right ? `M${left} ${LANE - 1.5}H${right}` : "";
      });
    return [
      this.bulk(parts.shade),
      backdrop,
      this.bulk(parts.rest, isDimmed),
      waited.length && svg("path", { d: waited.join(""), class: "waited" }),
      ...this.lit(parts.lit),
    ];
  }

  drawCurve({ points, limits, colour }, backdrop) {
    const levels = [points, ...limits].flat().filter((_, k) => k % 2);
    const low = levels.reduce((a, b) => Math.min(a, b), 0);
    const high = levels.reduce((a, b) => Math.max(a, b), 0);
    const y = (level) =>
      (CURVE - 2 - ((level - low) / (high - low || 1)) * (CURVE - 16)).toFixed(1);
    const line = (own) => {
      const corners = [`0 ${y(levelAt(own, this.from))}`];
      for (let k = 0; k < own.length; k += 2) {
        if (own[k] > this.from && own[k] <= this.to)
          corners.push(`${this.x(own[k])} ${y(own[k + 1])}`);
      }
      return `M${corners.join("L")}L${this.width} ${y(levelAt(own, this.to))}`;
    };
    const shown = (level) => (Math.abs(level) < 1e-6 * (high - low) ? 0 : +level.toPrecision(6));
    const d = line(points);
    return [
      backdrop,
      svg("path", { d: `${d}V${y(0)}H0z`, fill: colour, class: "area" }),
      svg("path", { d, stroke: colour, class: "level" }),
      limits.map((own) => svg("path", { d: line(own), class: "limit" })),
      svg(
        "text",
        { x: 3, y: 11, class: "scale" },
        `${shown(low)} to ${shown(high)}`,
      ),
    ];
  }

  drawAxis([days, ticks]) {
    const fits = (x, label, until) => x >= 0 && x + widthOf(label) + 6 <= until;
    const written = (own, y, isHeld) =>
      own.map(({ time, label }, k) => {
        const x = isHeld ? Math.max(0, this.x(time)) : this.x(time);
        const until = own[k + 1] ? this.x(own[k + 1].time) : this.width;
        return fits(x, label, until) && svg("text", { x: x + 3, y, class: isHeld && "day" }, label);
      });
    return [written(days, 12, true), written(ticks, 27, false)];
  }

  draw(width = this.axis.picture.clientWidth) {
    this.width = width;
    this.story.element.hidden = !this.story.shapes.length;
    if (!width) return; // its tab is not open
    const ticks = axisTicks(this.data, this.from, this.to, width);
    const rules = (times) => times.map((time) => `M${this.x(time)} 0V${CURVE}`).join("");
    const grid = rules(ticks[1].map(({ time }) => time));
    const dates = Object.entries({ now: this.data.now, due: this.focus?.due }).filter(
      ([, time]) => typeof time === "number" && time >= this.from && time <= this.to,
    );
    const paint = (row, parts) => {
      const lines = dates.map(([name, time]) => svg("path", { d: rules([time]), class: name }));
      row.picture.replaceChildren();
      filled(row.picture, { viewBox: `0 0 ${width} ${row.height}` }, [...parts, lines]);
    };
    paint(this.axis, this.drawAxis(ticks));
    for (const row of this.rows.filter(({ element }) => !element.hidden)) {
      const backdrop = svg("path", { d: grid, class: "rule" });
      paint(row, row.curve ? this.drawCurve(row.curve, backdrop) : this.drawLane(row, backdrop));
    }
    const captions = dates.map(([name]) => html("span", { class: name }, name));
    this.axis.element.firstChild.replaceChildren(...captions);
  }
}

/** A curve's level just after a time. Its points are a flat list: time, level, time, level. */
function levelAt(points, time) {
  let k = 0;
  while (k + 2 < points.length && points[k + 2] <= time) k += 2;
  if (k + 2 >= points.length || time < points[k]) return points[k + 1];
  const [start, first, end, last] = points.slice(k, k + 4);
  return first + ((last - first) * (time - start)) / (end - start);
}
