// A rulebook's daily figures other than levels.

import { dayLink } from "../address.js";
import { decimalsFor, fixed, label, percent } from "../format.js";
import { choice, panel } from "../parts/controls.js";
import { dailyChart, periods } from "../parts/daily.js";
import { empty, later } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";

const FRACTIONS = ["discount"];

export function indicatorsView(page) {
  return later(page, async () => {
    const latest = await page.query("indicators", { from: page.index.last_day });
    const names = latest.rows.map((row) => row.indicator);
    if (!names.length) return panel("Indicators", null, empty("This rulebook has no indicators."));
    const indicator = page.options.indicator ?? names[0];
    const table = await page.query("indicators", { indicator });
    const [days, values] = ["date", "value"].map((column) => table.rows.map((row) => row[column]));
    const decimals = decimalsFor(values);
    const show = FRACTIONS.includes(indicator) ? percent : (value) => fixed(value, decimals);
    const chart = dailyChart(page, days, {
      name: label(indicator),
      lines: [{ name: label(indicator), values, colour: "accent" }],
      show,
      tick: FRACTIONS.includes(indicator) ? percent : null,
      onPick: (i) => (location.hash = dayLink(page.index.id, days[i])),
    });
    const tools = [names.length > 1 && choice("indicator", names, indicator, label), periods(page, days)];
    const settings = { rows: table.rows.toReversed(), hide: ["indicator"], columns: { value: { show } }, first: 20 };
    return [panel(label(indicator), tools, chart), tablePanel(page, "Day by day", table, settings)];
  });
}
