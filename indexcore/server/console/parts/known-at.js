// The control that takes the whole page back in time, by the clock or a commit at a time.

import { change, changed } from "../address.js";
import { h } from "../dom.js";
import { localTime } from "../format.js";
import { entry, step } from "./controls.js";

const NOW = { "at-position": null, "known-at": null };

export function knownAt(page) {
  const [position, last] = [page.commit?.position ?? 0, page.head.position];
  const at = (wanted) => ({ ...NOW, "at-position": wanted === last ? null : wanted });
  const time = page.asOf["known-at"] ?? (page.isPast ? page.commit?.time : null);
  const clock = { type: "datetime-local", step: 1, "aria-label": "Known at", value: time && localTime(time).replace(" ", "T") };
  // The clock shows whole seconds, and a commit within the chosen second counts as known.
  const byClock = (value) => change({ ...NOW, "known-at": value && new Date(Date.parse(value) + 999).toISOString() });
  const number = { type: "number", min: 1, max: last, required: true, value: position, "aria-label": "Position" };
  return h(
    "div.known-at",
    { role: "group", "aria-label": "Point in the ledger's history" },
    h("label", {}, "Known at", entry(clock, byClock)),
    h(
      "span",
      {},
      step("‹", "Earlier position", position > 1 && changed(at(position - 1))),
      h("label", {}, "Position", entry(number, (value) => change(at(Number(value)))), `of ${last}`),
      step("›", "Later position", position < last && changed(at(position + 1))),
    ),
  );
}

export function pastBanner({ commit }) {
  const then = commit && `It stood at position ${commit.position}, recorded ${localTime(commit.time)} (${commit.kind}: ${commit.summary}).`;
  const back = h("a.button", { href: changed(NOW) }, "Back to now");
  return h("div.past", { role: "status" }, h("p", {}, h("strong", {}, "This is the ledger as it was known then. "), then), back);
}
