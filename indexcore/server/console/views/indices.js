// Every index, with its level, its change and what is in doubt about it.

import { link } from "../address.js";
import { h } from "../dom.js";
import { count } from "../format.js";
import { RETURN, tag } from "../parts/cells.js";
import { empty, later, warning } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";
import { SEVERITIES, findingsPanel } from "./checks.js";

/** Each of the ledger's warnings names its index. */
export const warningsOf = (page, id) => page.indices.warnings.filter((text) => text.startsWith(`${id} `) || text.includes(` of ${id} stopped`));

export function indicesView(page) {
  if (!page.indices.rows.length) return empty("The ledger has no index yet.", "`indexcore define` records one.");
  const checks = new Map(page.indices.rows.map((index) => [index.id, checked(page, index)]));
  const columns = {
    id: { title: "Index", show: (id) => h("a", { href: link(["indices", id]) }, h("strong", {}, id)) },
    name: { style: "prose" },
    change: RETURN,
    revision: { title: "Restated", show: (revision, { id }) => revision > 1 && h("a", { href: link(["indices", id, "restatements"]) }, count(revision - 1, "time")) },
    data: { show: (id) => checks.get(id) },
  };
  const only = ["id", "level", "change", "currency", "last_day", "data", "name", "base_date", "end_date", "revision"];
  const rows = page.indices.rows.map((row) => ({ ...row, data: row.id }));
  return [
    h("h1", {}, "Indices"),
    page.indices.warnings.map(warning),
    tablePanel(page, "Last close", page.indices, { rows, only, columns }),
    later(page, async () => findingsPanel(page, await page.ask(["check"]))),
  ];
}

function checked(page, { id, last_day }) {
  const cell = h("a", { href: link(["indices", id, "checks"]) });
  const doubt = warningsOf(page, id).length > 0 && tag(last_day ? "needs calc" : "not calculated", "caution");
  const found = ({ rows }) =>
    Object.entries(SEVERITIES).flatMap(([severity, style]) => {
      const number = rows.filter((row) => row.severity === severity).length;
      return number ? [tag(count(number, severity), style)] : [];
    });
  const show = (tags) => cell.replaceChildren(...(tags.length ? tags : [tag("no findings", "quiet")]));
  if (last_day) {
    cell.append(tag("checking…", "quiet"));
    page.waitFor(page.ask(["check"], { index: id }).then(found, () => [tag("check failed", "down")]).then(show));
  }
  return h("span.tags", {}, doubt, last_day && cell);
}
