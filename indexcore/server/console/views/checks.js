// Inputs that are valid and yet look wrong.

import { WORD, tag } from "../parts/cells.js";
import { later, worded } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";

export const SEVERITIES = { error: "down", warning: "caution", notice: "quiet" };

export function findingsPanel(page, table) {
  const columns = {
    severity: { show: (severity) => tag(severity, SEVERITIES[severity]) },
    kind: WORD,
    advice: { show: worded },
    // It may be a currency pair or a calendar, and the day one that has no level, so neither is a link.
    security: { title: "Subject", show: String },
    date: { show: String },
  };
  return tablePanel(page, "Data warnings", table, {
    columns,
    quiet: true,
    first: 20,
    none: "The checks found nothing wrong with the inputs.",
  });
}

export function checksView(page) {
  const findings = later(page, async () => findingsPanel(page, await page.ask(["check"], { index: page.index.id })));
  const raised = later(page, async () => {
    const table = await page.query("events", { type: "warning" });
    const settings = { rows: table.rows.toReversed(), hide: ["type"], none: "The rules have raised no warning." };
    return tablePanel(page, "Raised by the rules", table, settings);
  });
  return [findings, raised];
}
