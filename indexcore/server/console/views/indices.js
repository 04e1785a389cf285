// Every index, with its level, its change and what is in doubt about it.

import { link } from "../address.js";
import { fill, h } from "../dom.js";
import { count } from "../format.js";
import { RETURN, tag } from "../parts/cells.js";
import { empty, later, warning } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";
import { SEVERITIES, findingsPanel } from "./checks.js";
import { comparison } from "./comparison.js";

/** Each of the ledger's warnings names its index. */
export const warningsOf = (page, id) =>
  page.indices.warnings.filter((text) => text.startsWith(`${id} `) || text.includes(` of ${id} stopped`));

export function indicesView(page) {
  if (!page.indices.rows.length) return empty("The ledger has no index yet.", "`indexcore define` records one.");
  const inTurn = queue(page);
  const restated = (revision, { id }) =>
    revision > 1 && h("a", { href: link(["indices", id, "restatements"]) }, revision - 1);
  const columns = {
    id: { title: "Index", show: (id) => h("a", { href: link(["indices", id]) }, h("strong", {}, id)) },
    name: { style: null },
    change: RETURN,
    revision: { title: "Restatements", show: restated },
    checked: { title: "Data", show: (_, index) => doubts(page, index, inTurn) },
  };
  const only = [
    "id",
    "level",
    "change",
    "checked",
    "currency",
    "last_day",
    "name",
    "base_date",
    "end_date",
    "revision",
  ];
  const rows = page.indices.rows.map((row) => ({ ...row, checked: true }));
  return [
    h("h1", {}, "Indices"),
    page.indices.warnings.map(warning),
    tablePanel(page, "Last close", page.indices, { rows, only, columns }),
    later(page, () => comparison(page)),
    later(page, async () => findingsPanel(page, await page.ask(["check"]))),
  ];
}

/** A check can take a while. One at a time leaves the server, and the browser's connections, free for clicks. */
function queue(page) {
  let last = Promise.resolve();
  return (work) => page.waitFor((last = last.then(() => page.signal.aborted || work())));
}

function doubts(page, { id, last_day }, inTurn) {
  if (!last_day) return tag("not calculated", "caution");
  const cell = h("a", { href: link(["indices", id, "checks"]) }, tag("checking…", "quiet"));
  const counted = ({ rows }) =>
    Object.entries(SEVERITIES).flatMap(([severity, style]) => {
      const number = rows.filter((row) => row.severity === severity).length;
      return number ? [tag(count(number, severity), style)] : [];
    });
  inTurn(async () => {
    const tags = await page.ask(["check"], { index: id }).then(counted, () => [tag("check failed", "down")]);
    fill(cell, tags.length ? tags : tag("no findings", "quiet"));
  });
  return h("span.tags", {}, warningsOf(page, id).length > 0 && tag("needs calc", "caution"), cell);
}
