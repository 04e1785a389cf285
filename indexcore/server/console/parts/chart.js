// A line chart over time, on uPlot: drag to zoom, click to pick; or use the keyboard.

import { colour, fill, h } from "../dom.js";
import { decimalsFor, fixed, toDay } from "../format.js";
import { drawGuides, drawMarks } from "./marks.js";

const CLICK_PIXELS = 4;
const DOUBLE_CLICK_MS = 300;
const DAY = 86400;
const DAY_STEPS = [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650].map((days) => days * DAY);
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 21600];
const KEYS = "Left and right arrows move, with Page Up and Page Down by 20; plus and minus zoom; Enter picks.";

/**
 * `times` are seconds. Each of `lines` has `name`, `values`, a `colour` and perhaps `dash`, or `joined` over gaps; each of `marks`, a
 * `time`, a `kind` and a `text`. `span` is the stretch shown, and `picked` the place of the chosen time. `band`
 * shades between an upper and a lower line, counted from 1.
 */
export class Chart {
  #area = h("div.plot", {
    tabindex: 0,
    role: "application",
    "aria-roledescription": "chart",
    "aria-description": KEYS,
  });
  #readout = h("div.readout");
  #plot = null;
  #place = null;
  #frame = null;

  constructor(signal, settings) {
    const usual = { marks: [], height: 280, show: (value) => fixed(value), when: toDay, onZoom() {} };
    Object.assign(this, usual, settings);
    this.#area.setAttribute("aria-label", this.name);
    this.#area.dataset.key = this.name;
    this.#area.addEventListener("keydown", (event) => this.#press(event));
    this.#area.addEventListener("focus", () => this.#readout.setAttribute("aria-live", "polite"));
    this.#area.style.height = `${this.height}px`;
    this.element = h("figure.chart", {}, this.#readout, this.#area);
    this.#read(null);
    const sizer = new ResizeObserver(() => this.#fit());
    sizer.observe(this.#area);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#plot?.redraw(), { signal });
    signal.addEventListener("abort", () => {
      sizer.disconnect();
      this.#plot?.destroy();
    });
  }

  /** Call after adding to `times` and to each line's `values`. */
  refresh() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = null;
      this.#plot?.setData(this.#data(), !this.span);
      this.#read(this.#place);
    });
  }

  #data() {
    return [this.times, ...this.lines.map((line) => line.values)];
  }

  #fit() {
    const size = { width: this.#area.clientWidth, height: this.height };
    if (this.#plot) return this.#plot.setSize(size);
    if (!size.width) return;
    const plot = (this.#plot = new uPlot({ ...size, ...this.#options() }, this.#data(), this.#area));
    if (this.span) plot.setScale("x", { min: this.span[0], max: this.span[1] });
    this.#followMouse(plot);
  }

  /** On a zoomed chart a click waits to see whether it is the first of two. */
  #followMouse(plot) {
    let [pressed, picking] = [null, null];
    plot.over.addEventListener("mousedown", (event) => (pressed = event.clientX));
    plot.over.addEventListener("click", ({ clientX, offsetX, detail }) => {
      clearTimeout(picking);
      if (detail > 1) this.#zoom(-Infinity, Infinity);
      else if (Math.abs(clientX - pressed) < CLICK_PIXELS) {
        const place = plot.posToIdx(offsetX);
        picking = setTimeout(() => this.onPick?.(place), this.span ? DOUBLE_CLICK_MS : 0);
      }
    });
  }

  #options() {
    const faint = { stroke: () => colour("rule"), width: 1 };
    const axis = {
      stroke: () => colour("quiet"),
      font: `11px ${getComputedStyle(document.body).fontFamily}`,
      grid: faint,
      ticks: { show: false },
    };
    const series = (line) => ({
      stroke: () => colour(line.colour),
      width: line.width ?? 1.5,
      dash: line.dash,
      spanGaps: line.joined,
      points: { show: this.times.length === 1 },
    });
    const margin = this.intraday ? 60 : DAY;
    return {
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      padding: [14, 0, 0, 32],
      legend: { show: false },
      cursor: { y: false, drag: { setScale: false, dist: CLICK_PIXELS }, bind: { dblclick: () => null } },
      scales: {
        x: {
          range: (_, low, high) =>
            low === high || this.times.length === 1 ? [this.times[0] - margin, this.times[0] + margin] : [low, high],
        },
        y: { range: (_, low, high) => uPlot.rangeNum(low ?? 0, high ?? 1, 0.08, true) },
      },
      series: [{}, ...this.lines.map(series)],
      bands: this.band ? [{ series: this.band, fill: () => colour("band") }] : [],
      axes: [
        {
          ...axis,
          size: 28,
          space: 80,
          grid: { show: false },
          values: (_, ticks) => this.#dated(ticks),
          incrs: this.intraday ? CLOCK_STEPS : DAY_STEPS,
        },
        {
          ...axis,
          side: 1,
          size: 64,
          values: (_, ticks) => ticks.map(this.tick ?? ((tick) => fixed(tick, decimalsFor(ticks)))),
        },
      ],
      hooks: {
        drawAxes: [(plot) => drawGuides(plot, this.marks, this.times[this.picked])],
        draw: [(plot) => drawMarks(plot, this.marks)],
        setCursor: [(plot) => this.#read(plot.cursor.idx ?? null)],
        setSelect: [(plot) => this.#selected(plot)],
      },
    };
  }

  #dated(ticks) {
    const texts = ticks.map(this.when);
    const needless = ["-01-01", "-01", ":00"].find((end) => texts.every((text) => text.endsWith(end)));
    return needless ? texts.map((text) => text.slice(0, -needless.length)) : texts;
  }

  #selected(plot) {
    const { left, width } = plot.select;
    plot.setSelect({ width: 0, height: 0 }, false);
    if (width >= CLICK_PIXELS) this.#zoom(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  }

  /** The ends snap to times that have data, so that the URL can name them. */
  #zoom(from, to) {
    const within = this.times.filter((time) => from <= time && time <= to);
    if (within.length < 2) return;
    this.span = within.length === this.times.length ? null : [within[0], within.at(-1)];
    this.#plot.setScale("x", { min: within[0], max: within.at(-1) });
    this.onZoom(this.span);
  }

  #press(event) {
    const plot = this.#plot;
    const [first, last] = plot.series[0].idxs;
    const at = this.#place ?? this.picked ?? last;
    const { min, max } = plot.scales.x;
    const zoomBy = (factor) =>
      this.#zoom(this.times[at] - (this.times[at] - min) * factor, this.times[at] + (max - this.times[at]) * factor);
    const moveTo = (place) => {
      const left = plot.valToPos(this.times[Math.min(Math.max(place, first), last)], "x");
      plot.setCursor({ left: Math.max(left, 0), top: 1 });
    };
    const action = {
      ArrowLeft: () => moveTo(at - 1),
      ArrowRight: () => moveTo(at + 1),
      PageUp: () => moveTo(at - 20),
      PageDown: () => moveTo(at + 20),
      Home: () => moveTo(first),
      End: () => moveTo(last),
      "+": () => zoomBy(0.5),
      "-": () => zoomBy(4),
      Enter: () => this.onPick?.(at),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  #read(place) {
    this.#place = place;
    const at = place ?? this.picked ?? this.times.length - 1;
    const value = (line) =>
      h(
        "span",
        {},
        h(`i.key.${line.colour}`),
        `${line.name} `,
        h("b", {}, (line.values[at] ?? null) === null ? "–" : this.show(line.values[at])),
      );
    const marks = this.marks
      .filter((mark) => mark.time === this.times[at])
      .map((mark) => h("span.quiet", {}, mark.text));
    fill(this.#readout, h("b", {}, this.when(this.times[at])), this.lines.map(value), marks);
  }
}
