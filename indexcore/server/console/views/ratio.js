// A company's A/H price ratio against the band at which the index switches, with the switches.

import { dayLink, securityLink } from "../address.js";
import { h } from "../dom.js";
import { fixed, toSeconds } from "../format.js";
import { csvButton, figures, panel } from "../parts/controls.js";
import { dailyChart, periods } from "../parts/daily.js";
import { legend } from "../parts/marks.js";

/** `table` is null where the company or the index has no such ratio. */
export function ratioPanel(page, security, table) {
  const rows = table?.rows ?? [];
  if (!rows.some((row) => row.ratio !== null)) return null;
  const column = (name) => rows.map((row) => row[name]);
  const [days, last, { id }] = [column("date"), rows.at(-1), page.index];
  const switches = rows.filter((row) => row.switched);
  const marks = [
    ...rows
      .filter((row) => row.cutoff && row.ratio)
      .map((row) => ({ time: toSeconds(row.date), kind: "cutoff", value: row.ratio, text: "Cut-off" })),
    ...switches.map((row) => ({ time: toSeconds(row.date), kind: "switch", text: `Switched to ${row.held}` })),
  ];
  const edge = (name, text) => ({ name: text, values: column(name), colour: "review", width: 1, dash: [5, 3] });
  const chart = dailyChart(page, days, {
    name: `A/H price ratio of ${security}`,
    lines: [
      { name: "A/H ratio", values: column("ratio"), colour: "accent" },
      edge("switch_to_a", "To A below"),
      edge("switch_to_h", "To H above"),
    ],
    band: [3, 2],
    marks,
    show: (ratio) => fixed(ratio, 4),
    onPick: (i) => (location.hash = dayLink(id, days[i])),
  });
  const line = (code) => h("a", { href: securityLink(id, code, page.options.day) }, code);
  const told = switches.map((row, i) => [
    i > 0 && ", ",
    `to ${row.held} on `,
    h("a", { href: dayLink(id, row.date) }, row.date),
  ]);
  const facts = [
    ["A share", line(last.a_share)],
    ["H share", line(last.h_share)],
    ["Held now", last.held ?? "neither"],
    ["Switches", told.length ? told : "none"],
  ];
  const hint = "Between reviews the ratio may leave the band: only that of a cut-off decides.";
  return panel(
    "A/H price ratio",
    [periods(page, days), csvButton(table, "A/H price ratio")],
    figures(facts),
    chart,
    legend(marks, hint),
  );
}
