// Figures and names as they are shown. The CSV files keep full precision.

const formats = new Map();

export function fixed(value, decimals = 2, signDisplay = "negative") {
  if (value === null || value === undefined) return "";
  const key = `${decimals} ${signDisplay}`;
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", { ...digits, signDisplay }));
  return formats.get(key).format(value).replace("-", "−");
}

export const signed = (value, decimals = 2) => fixed(value, decimals, "exceptZero");
export const percent = (value) => (value === null ? "" : `${fixed(value * 100)}%`);
export const signedPercent = (value) => (value === null ? "" : `${signed(value * 100)}%`);
export const direction = (value) => (value > 0 ? "up" : value < 0 ? "down" : null);
export const count = (number, noun) => `${fixed(number, 0)} ${noun}${number === 1 ? "" : "s"}`;

/** As few decimals as show the numbers exactly; fewer for large ones. */
export function decimalsFor(numbers) {
  const largest = numbers.reduce((most, number) => Math.max(most, Math.abs(number)), 0);
  const most = largest >= 1e6 ? 0 : largest >= 1e3 ? 2 : 4;
  let decimals = 0;
  while (
    decimals < most &&
    numbers.some((number) => Math.abs(number.toFixed(decimals) - number) > Math.abs(number) * 1e-14)
  )
    decimals++;
  return decimals;
}

const ACRONYMS = /\b(fx|id|ahpr|usd|advt|esg|sha256|a|h)\b/g;

/** "index_shares" is "Index shares". */
export function label(name) {
  const words = name.replaceAll("_", " ").replace(ACRONYMS, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** In the browser's time zone, as 2025-03-28 16:30:00. */
export const localTime = (time) => new Date(time).toLocaleString("sv-SE");

export const toSeconds = (day) => Date.parse(day) / 1000;
export const toDay = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 10);
