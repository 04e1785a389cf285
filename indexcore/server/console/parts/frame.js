// What surrounds every view: the bar at the top, and the list of indices at the side.

import { link } from "../address.js";
import { h } from "../dom.js";
import { fixed } from "../format.js";
import { move } from "./cells.js";
import { links } from "./controls.js";
import { knownAt, pastBanner } from "./known-at.js";

export function frame(page, content) {
  const inLog = page.parts[0] === "log";
  const sections = [
    { text: "Indices", href: link([]), current: !inLog },
    { text: "Log", href: link(["log"]), current: inLog },
  ];
  const brand = h("span.brand", {}, h("img", { src: "console/icon.svg", alt: "" }), "indexcore");
  return [
    h("header.bar", {}, brand, links("tabs", "Sections", sections), page.head && knownAt(page)),
    page.isPast && page.head && pastBanner(page),
    h("div.columns", {}, page.index && sideList(page), h("main", { tabindex: -1 }, content)),
  ];
}

function sideList(page) {
  const item = (index) => ({
    text: [
      h("strong", {}, index.id),
      h("span", {}, fixed(index.level)),
      h("small", {}, index.name),
      move(index.change),
    ],
    href: link(["indices", index.id]),
    current: index === page.index,
  });
  return links("side", "Indices", page.indices.rows.map(item));
}
