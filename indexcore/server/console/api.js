// Requests to the server's API.

import { url } from "./address.js";
import { h } from "./dom.js";

const TOKEN = "indexcore.token";
const ANSWERS_KEPT = 40;
const answers = new Map();

/** `status` is 0 if the server could not be reached. */
export class Refusal extends Error {
  constructor(status, cause) {
    super(cause);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const keepToken = (token) => sessionStorage.setItem(TOKEN, token);

export async function request(parts, options, signal) {
  const headers = hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` } : {};
  const response = await fetch(`api/v1/${url(parts, options)}`, { headers, signal }).catch(() => {
    throw new Refusal(0, "The server cannot be reached. Is `indexcore serve` still running?");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(response.status, body.error ?? `The server answered with status ${response.status}.`);
}

/** Columns, rows, notes, warnings and position; and `source`, from which the same table can be downloaded. */
export async function ask(parts, options = {}) {
  const response = await request(parts, { ...options, format: "envelope" });
  return { ...(await response.json()), source: { parts, options } };
}

/** An answer as of a commit never changes, so it is kept. The hash tells one ledger from the next on this port. */
export function askAt(commit, parts, options = {}) {
  const pinned = { ...options, "at-position": commit.position };
  const key = `${commit.hash} ${url(parts, pinned)}`;
  const answer = answers.get(key) ?? ask(parts, pinned);
  answer.catch(() => answers.delete(key));
  answers.delete(key);
  answers.set(key, answer);
  if (answers.size > ANSWERS_KEPT) answers.delete(answers.keys().next().value);
  return answer;
}

/** A plain link could not carry the token. */
export async function download({ parts, options }) {
  const response = await request(parts, { ...options, format: "csv" });
  const href = URL.createObjectURL(await response.blob());
  const narrowed = ["security", "on", "effective", "variant", "currency"].map((name) => options[name]);
  const name = [...(parts.length > 1 ? parts.slice(1) : parts), ...narrowed].filter(Boolean).join("-");
  h("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
