// One day of an index: its explanation, its constituents or its events.

import { change, changed, link, reviewLink } from "../address.js";
import { fill, h } from "../dom.js";
import { label } from "../format.js";
import { choice, entry, step } from "../parts/controls.js";
import { later, warning } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";
import { explanation } from "./explanation.js";

const FINDINGS = 3;
const PARTS = { explanation, constituents, events };

export function dayView(page, day, days, series) {
  const part = Object.hasOwn(PARTS, page.options.show) ? page.options.show : "explanation";
  const [earlier, next] = [days.findLast((other) => other < day), days.find((other) => other > day)];
  const date = { type: "date", value: day, min: days[0], max: days.at(-1), required: true, "aria-label": "Day" };
  const review = h("span");
  const reviewed = ({ rows }) =>
    rows.some((row) => row.date === day) &&
    review.append(h("a", { href: reviewLink(page.index.id, day) }, "See this day's review"));
  page.waitFor(page.query("events", { type: "reviewed" }).then(reviewed));
  return [
    h(
      "div.tools",
      {},
      step("‹", "Day before", earlier && changed({ day: earlier })),
      entry(date, (value) => change({ day: value })),
      step("›", "Day after", next && changed({ day: next })),
      choice("show", Object.keys(PARTS), part, label),
      review,
    ),
    findings(page, day),
    later(page, () => PARTS[part](page, day, series)),
  ];
}

/** A bad input is often the whole answer. */
function findings(page, day) {
  const place = h("div.later");
  const show = ({ rows }) =>
    fill(
      place,
      rows.slice(0, FINDINGS).map((row) => warning(`${row.security}: ${row.detail} ${row.advice}`)),
      rows.length > FINDINGS &&
        h("a", { href: link(["indices", page.index.id, "checks"]) }, `All ${rows.length} warnings`),
    );
  const failed = (error) => fill(place, warning(`The day's inputs could not be checked. ${error.message}`));
  page.waitFor(page.ask(["check"], { index: page.index.id, from: day, to: day }).then(show, failed));
  return place;
}

async function constituents(page, day) {
  const at = page.options.at === "open" ? "open" : "close";
  const table = await page.query("constituents", { on: day, open: at === "open" });
  const only = [...new Set(["security", "name", "share_class", "weight", "price", "currency", ...table.columns])];
  const tools = choice("at", ["close", "open"], at, (name) => (name === "open" ? "Adjusted open" : "Close"));
  return tablePanel(page, `Constituents on ${day}`, table, { only, tools, none: "The index held nothing." });
}

async function events(page, day) {
  const table = await page.query("events", { from: day, to: day });
  return tablePanel(page, `Events of ${day}`, table, {
    hide: ["date"],
    none: "The rules changed nothing on this day.",
  });
}
