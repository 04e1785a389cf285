// Everything that the rules decided, newest first.

import { change } from "../address.js";
import { h } from "../dom.js";
import { label } from "../format.js";
import { entry } from "../parts/controls.js";
import { later } from "../parts/states.js";
import { tablePanel } from "../parts/table.js";

export function eventsView(page) {
  return later(page, async () => {
    const { type, from, to } = page.options;
    const [all, table] = await Promise.all([
      page.query("events", { from, to }),
      page.query("events", { from, to, type }),
    ]);
    const types = [...new Set([...all.rows.map((row) => row.type), type].filter(Boolean))].sort();
    const option = (value) => h("option", { value, selected: value === type }, value ? label(value) : "Every type");
    const select = {
      "aria-label": "Type",
      "data-key": "type",
      onchange: (event) => change({ type: event.target.value }),
    };
    const day = (name) =>
      h(
        "label.toggle",
        {},
        label(name),
        entry({ type: "date", value: page.options[name], "aria-label": label(name) }, (value) =>
          change({ [name]: value }),
        ),
      );
    const rows = table.rows.toSorted((a, b) => (a.date < b.date) - (a.date > b.date));
    const tools = [day("from"), day("to"), h("select", select, ["", ...types].map(option))];
    return tablePanel(page, "Events", table, { rows, tools, none: "There is no such event." });
  });
}
