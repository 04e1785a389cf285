// The first few indices side by side, each from 100 on the first day that all of them have a level.

import { panel } from "../parts/controls.js";
import { dailyChart, periods } from "../parts/daily.js";
import { chosenSeries } from "../parts/series.js";

const COLOURS = ["accent", "restated", "up", "switch", "review", "down"];

export async function comparison(page) {
  const current = page.indices.rows.filter((index) => index.last_day && !index.end_date);
  const indices = current.slice(0, COLOURS.length);
  const since = indices
    .map((index) => index.base_date)
    .sort()
    .at(-1);
  if (indices.length < 2 || indices.some((index) => index.last_day <= since)) return null;
  const levels = await Promise.all(indices.map((index) => levelsOf(page, index)));
  const days = [...new Set(levels.flatMap((own) => [...own.keys()]))].filter((day) => day >= since).sort();
  const start = days.find((day) => day >= (page.options.from ?? since)) ?? since;
  const lines = indices.map(({ id }, i) => {
    const base = [...levels[i]].findLast(([day]) => day <= start)[1];
    const values = days.map((day) => (levels[i].has(day) ? (100 * levels[i].get(day)) / base : null));
    return { name: id, values, colour: COLOURS[i], joined: true };
  });
  const which = current.length > indices.length ? `The first ${indices.length}, each` : "Each";
  const chart = dailyChart(page, days, { name: "The indices compared", lines });
  return panel(`${which} in its own currency, ${start} = 100`, periods(page, days), chart);
}

async function levelsOf(page, index) {
  const { series } = await chosenSeries(page, index);
  const { rows } = await page.ask(["indices", index.id, "levels"], series);
  return new Map(rows.map((row) => [row.date, row.level]));
}
