// The chart of an index's levels, with the chosen day below it.

import { change } from "../address.js";
import { h } from "../dom.js";
import { toSeconds } from "../format.js";
import { csvButton, panel } from "../parts/controls.js";
import { dailyChart, periods } from "../parts/daily.js";
import { legend } from "../parts/marks.js";
import { chosenSeries } from "../parts/series.js";
import { later } from "../parts/states.js";
import { dayView } from "./day.js";
import { liveView } from "./live.js";

export function levelsView(page) {
  return later(page, async () => {
    const { series, controls, name } = await chosenSeries(page);
    const { id, last_day, revision } = page.index;
    const isCompared = revision > 1 && Boolean(page.options.published);
    const [levels, reviews, restated, first] = await Promise.all([
      page.query("levels", series),
      page.query("events", { type: "reviewed" }),
      revision > 1 && page.query("restatements", series),
      isCompared && page.query("levels", { ...series, "as-published": true }),
    ]);
    const days = levels.rows.map((row) => row.date);
    const day = page.options.day ?? last_day;
    const marks = [
      ...reviews.rows.map((row) => ({ time: toSeconds(row.date), kind: "review", text: "Review" })),
      ...restatementMarks(restated.rows ?? []),
    ];
    const chart = dailyChart(page, days, {
      name: `Levels of ${id}`,
      lines: lines(levels, first),
      marks,
      picked: days.includes(day) ? days.indexOf(day) : undefined,
      onPick: (i) => change({ day: days[i] }),
    });
    const toggle = {
      type: "checkbox",
      checked: isCompared,
      "data-key": "published",
      onchange: () => change({ published: !isCompared }),
    };
    const compare = revision > 1 && h("label.toggle", {}, h("input", toggle), "First published");
    const tested = levels.rows.findLast((row) => row.back_tested);
    const hint = `${tested ? `Back-tested up to ${tested.date}. ` : ""}Click a day to see why it moved. Drag to zoom; double-click to undo.`;
    const tools = [compare, controls, periods(page, days), csvButton(levels, "Levels")];
    return [
      page.isPast ? null : liveView(page, series, levels.rows),
      panel(name, tools, chart, legend(marks, hint)),
      dayView(page, day, days, series),
    ];
  });
}

/** The line of the levels in force, over that of the first published ones if they are given. */
export function lines(levels, first) {
  const now = { name: first ? "Restated" : "Level", values: levels.rows.map((row) => row.level), colour: "accent" };
  if (!first) return [now];
  const published = new Map(first.rows.map((row) => [row.date, row.level]));
  const values = levels.rows.map((row) => published.get(row.date) ?? null);
  return [{ name: "First published", values, colour: "restated", dash: [4, 3] }, now];
}

/** One for each calculation that replaced levels, on the first day that it changed. */
export function restatementMarks(rows) {
  const firsts = new Map(rows.toReversed().map((row) => [row.position, row.date]));
  return [...firsts].map(([position, day]) => ({
    time: toSeconds(day),
    kind: "restated",
    text: `Restated at position ${position}`,
  }));
}
