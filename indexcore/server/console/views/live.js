// The level between closes. It appears once ticks come, and follows them.

import { ask } from "../api.js";
import { fill, h } from "../dom.js";
import { fixed, toSeconds } from "../format.js";
import { orNull } from "../page.js";
import { tag } from "../parts/cells.js";
import { Chart } from "../parts/chart.js";
import { csvButton, figures, panel } from "../parts/controls.js";
import { redraw, warning } from "../parts/states.js";
import { listen } from "../stream.js";
import { changeBetween } from "./explanation.js";

const STEP = "15s";
const QUIET_MS = 60_000; // with no new level for this long, it is no longer called live

/** The market's own clock, taken for UTC so that the chart shows it in any browser. */
const clockSeconds = (time) => toSeconds(`${time.slice(0, 19)}Z`);
const clock = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 19);

export function liveView(page, series, closes) {
  const live = new Live(page, series, closes);
  listen(["indices", page.index.id, "live"], series, page.signal, {
    level: (level) => live.take(level),
    warnings: (texts) =>
      fill(live.warnings, texts.filter((text) => !page.indices.warnings.includes(text)).map(warning)),
    lost: () => live.lose(),
  });
  return [live.warnings, live.place];
}

class Live {
  warnings = h("div.later");
  place = h("div.later");
  #status = h("span", { role: "status" });
  #figures = h("div");
  #chart = null;
  #day = null;
  #last = null;
  #quiet = null;

  constructor(page, series, closes) {
    Object.assign(this, { page, series, closes });
  }

  /** The first level may be just the last close, which the page has already. */
  async take(level) {
    const [day, isNew] = [level.time.slice(0, 10), this.#last !== null && this.#last.position !== level.position];
    this.#last = level;
    if (!isNew && this.#day === null && day <= this.page.index.last_day) return;
    if (day !== this.#day && !(await this.#begin(day, level))) return;
    this.#plot(level);
    const before = this.closes.findLast((close) => close.date < day);
    const time = `${clock(clockSeconds(level.time))} (UTC${level.time.slice(-6)})`;
    fill(
      this.#figures,
      figures([
        ["Level", fixed(level.level)],
        before && [`Since the close of ${before.date}`, changeBetween(before.level, level.level)],
        ["Last tick", time],
        ["Status", level.status],
      ]),
    );
    const idle = () => this.#say("no recent ticks", "quiet");
    clearTimeout(this.#quiet);
    this.#quiet = setTimeout(idle, QUIET_MS);
    if (isNew || Date.now() - Date.parse(level.time) < QUIET_MS) this.#say("live", "up");
    else idle();
  }

  lose() {
    clearTimeout(this.#quiet);
    this.#say("reconnecting", "caution");
  }

  #say(text, style) {
    if (this.#status.textContent !== text) fill(this.#status, tag(text, style));
  }

  /** The day so far is rebuilt from its ticks. If it has none, the level is a close that is newer than the page. */
  async #begin(day, level) {
    const table = await ask(["indices", this.page.index.id, "levels"], {
      ...this.series,
      every: STEP,
      at: level.time,
    }).catch(orNull);
    if (!table) {
      const button = h("button", { type: "button", onclick: redraw }, "Show it");
      fill(
        this.place,
        h("p.warning", { role: "status" }, "The index has been calculated again since this page was drawn. ", button),
      );
      return false;
    }
    const earlier = table.rows.filter((row) => Date.parse(row.time) < Date.parse(level.time));
    this.#day = day;
    this.#chart = new Chart(this.page.signal, {
      name: `Levels during ${day}`,
      times: [...earlier, level].map((row) => clockSeconds(row.time)),
      lines: [{ name: "Level", values: [...earlier, level].map((row) => row.level), colour: "accent" }],
      height: 160,
      intraday: true,
      when: clock,
    });
    const tools = [this.#status, csvButton(table, "Levels during the day")];
    fill(this.place, panel(`During ${day}`, tools, this.#figures, this.#chart.element));
    return true;
  }

  #plot({ time, level }) {
    const {
      times,
      lines: [{ values }],
    } = this.#chart;
    if (clockSeconds(time) > times.at(-1)) times.push(clockSeconds(time));
    values[times.length - 1] = level;
    this.#chart.refresh();
  }
}
