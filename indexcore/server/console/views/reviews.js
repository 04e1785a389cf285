// The list of an index's reviews, and one review with its reasons.

import { dayLink, reviewLink } from "../address.js";
import { h } from "../dom.js";
import { label } from "../format.js";
import { flag, tag } from "../parts/cells.js";
import { choice } from "../parts/controls.js";
import { later } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";

const CHANGES = { enters: "up", leaves: "down", stays: null, out: "quiet" };
const GROUPS = {
  all: Object.keys(CHANGES),
  changes: ["enters", "leaves"],
  in: ["enters", "stays"],
  out: ["leaves", "out"],
};

export function reviewsView(page, effective) {
  return later(page, () => (effective ? review(page, effective) : list(page)));
}

async function list(page) {
  const table = await page.query("reviews");
  const columns = {
    effective: { show: (day) => h("a", { href: reviewLink(page.index.id, day) }, day) },
    turnover: { title: "One-way turnover" },
    data_dates: { title: "Data as of" },
    pro_forma: { title: "Status", ...flag("pro forma", "caution") },
  };
  const none = "This index has had no review, and none is due in the next half year.";
  return tablePanel(page, "Reviews", table, { rows: table.rows.toReversed(), columns, none });
}

async function review(page, effective) {
  const table = await page.query("review", { effective });
  const group = Object.hasOwn(GROUPS, page.options.show) ? page.options.show : "all";
  const rank = (row) => Object.keys(CHANGES).indexOf(row.change);
  const rows = table.rows.filter((row) => GROUPS[group].includes(row.change)).sort((a, b) => rank(a) - rank(b));
  const isAhead = table.rows[0]?.pro_forma;
  const first = ["security", "name", "change", "old_weight", "new_weight", "reason", "rule"];
  return tablePanel(page, `Review effective ${effective}`, table, {
    rows,
    only: [...new Set([...first, ...table.columns])],
    hide: ["selected", "pro_forma"],
    columns: { change: { title: "Outcome", show: (change) => tag(change, CHANGES[change]) } },
    tools: [
      isAhead ? tag("pro forma", "caution") : h("a", { href: dayLink(page.index.id, effective) }, "That day"),
      choice("show", Object.keys(GROUPS), group, label),
    ],
    none: group === "changes" ? "No security entered or left." : "There is no such candidate.",
  });
}
