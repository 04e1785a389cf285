// The ledger's log. Each position is a link to the console as it stood then.

import { changed, url } from "../address.js";
import { h } from "../dom.js";
import { count } from "../format.js";
import { tag } from "../parts/cells.js";
import { choice } from "../parts/controls.js";
import { later } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";

const NEWEST = 1000; // a day of live levels can add a great many
const digest = { style: null, show: (hash) => h("code.digest", { title: hash }, hash) };
const columns = {
  position: {
    show: (at) => h("a", { href: `#/${url([], { "at-position": at })}`, title: "See the ledger as it stood then" }, at),
  },
  kind: { show: (kind) => tag(kind) },
  files: { style: "name", show: (files) => h("span", { title: files }, files) },
  hash: digest,
  sha256: digest,
};

export function logView(page) {
  const rows = page.options.rows === "files" ? "files" : "commits";
  const ticks = page.options.ticks === "shown" ? "shown" : "hidden";
  const isCut = !page.options.all && page.commit.position > NEWEST;
  const all =
    isCut &&
    h(
      "p.note",
      {},
      `At most the newest ${count(NEWEST, "commit")}. `,
      h("a", { href: changed({ all: true }) }, "Load them all"),
    );
  const log = later(page, async () => {
    const table = await page.ask(["log"], {
      files: rows === "files",
      "no-ticks": ticks === "hidden",
      last: isCut && NEWEST,
    });
    const tools = [
      choice("rows", ["commits", "files"], rows, (name) => `By ${name.slice(0, -1)}`),
      choice("ticks", ["hidden", "shown"], ticks, (name) => `Ticks ${name}`),
    ];
    const none = "No commit has read a file.";
    return tablePanel(page, "What was recorded", table, {
      rows: table.rows.toReversed(),
      columns,
      tools,
      none,
      above: all,
    });
  });
  return [h("h1", {}, "Log"), log];
}
