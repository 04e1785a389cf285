// First-published against restated levels, and the corrections that lie between them.

import { dayLink, url } from "../address.js";
import { h } from "../dom.js";
import { signed } from "../format.js";
import { LEVEL, POINTS, move } from "../parts/cells.js";
import { csvButton, panel } from "../parts/controls.js";
import { dailyChart, periods } from "../parts/daily.js";
import { legend } from "../parts/marks.js";
import { chosenSeries } from "../parts/series.js";
import { empty, later } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";
import { lines, restatementMarks } from "./levels.js";

export function restatementsView(page) {
  if (page.index.revision === 1)
    return empty("No level has been restated.", "Every level stands as it was first published.");
  return later(page, async () => {
    const { series, controls, name } = await chosenSeries(page);
    const [table, levels, first] = await Promise.all([
      page.query("restatements", series),
      page.query("levels", series),
      page.query("levels", { ...series, "as-published": true }),
    ]);
    const days = levels.rows.map((row) => row.date);
    const marks = restatementMarks(table.rows);
    const onPick = (i) => (location.hash = dayLink(page.index.id, days[i]));
    const chart = dailyChart(page, days, {
      name: "First published and restated levels",
      lines: lines(levels, first),
      marks,
      onPick,
    });
    const then = (position, { date }) =>
      `#/${url(["indices", page.index.id], { day: date, ...series, "at-position": position - 1 })}`;
    const columns = {
      before: LEVEL,
      after: LEVEL,
      difference: POINTS,
      basis_points: { show: (value) => move(value, signed) },
      position: {
        show: (position, row) => [
          position,
          row.before !== null && [" · ", h("a", { href: then(position, row) }, "as it stood before")],
        ],
      },
    };
    const none = "A calculation was repeated, but no level of this series changed.";
    return [
      panel(
        name,
        [controls, periods(page, days), csvButton(first, "First published levels", "First published")],
        chart,
        legend(marks, "Drag to zoom; double-click to undo."),
      ),
      tablePanel(page, "Restated levels", table, { hide: ["variant", "currency"], columns, none }),
    ];
  });
}
