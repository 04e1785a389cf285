// A chart of daily rows whose zoom is in the URL, as `from` and `to`.

import { change, changed } from "../address.js";
import { toDay, toSeconds } from "../format.js";
import { Chart } from "./chart.js";
import { links } from "./controls.js";

const MONTHS = { "1M": 1, "3M": 3, "1Y": 12, "5Y": 60 };

export function dailyChart(page, days, settings) {
  const { from = days[0], to = days.at(-1) } = page.options;
  const within = days.filter((day) => from <= day && day <= to);
  const span = within.length > 1 ? [within[0], within.at(-1)].map(toSeconds) : null;
  const onZoom = (zoomed) => change({ from: zoomed && toDay(zoomed[0]), to: zoomed && toDay(zoomed[1]) });
  return new Chart(page.signal, { times: days.map(toSeconds), span, onZoom, ...settings }).element;
}

export function periods(page, days) {
  const starts = Object.entries(MONTHS).map(([text, months]) => {
    const start = new Date(days.at(-1));
    start.setUTCMonth(start.getUTCMonth() - months);
    return [text, toDay(start / 1000)];
  });
  const item = ([text, from]) => ({
    text,
    href: changed({ from, to: null }),
    current: page.options.from === from && !page.options.to,
  });
  return links("choice", "Period", [...starts.filter(([, from]) => from > days[0]), ["All", undefined]].map(item));
}
