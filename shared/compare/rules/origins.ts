import { escapeRegExp } from "../rules.js";
import type { CompareOptions } from "../types.js";

let latest: { key: string; pattern: RegExp | undefined } | undefined;

/** A pattern for the ways in which either service names itself, or undefined when none is known. */
export function originPattern(origins: CompareOptions["origins"]): RegExp | undefined {
  // A process nearly always compares the same two services.
  const key = `${origins?.legacy} ${origins?.candidate}`;
  if (latest?.key !== key) latest = { key, pattern: buildPattern(origins) };
  return latest.pattern;
}

function buildPattern(origins: CompareOptions["origins"]): RegExp | undefined {
  const urls = [origins?.legacy, origins?.candidate].flatMap((url) => (url && URL.canParse(url) ? new URL(url) : []));
  if (urls.length === 0) return undefined;
  const names = urls.flatMap(({ origin, pathname }) => [origin + pathname.replace(/\/+$/, ""), origin]);
  const spellings = new Set(names.flatMap((name) => [name, encodeURIComponent(name), name.replaceAll("/", "\\/")]));
  const longestFirst = [...spellings].sort((a, b) => b.length - a.length);
  // `http://a:80` is not the start of `http://a:8080`, nor `http://a` of `http://a.example`.
  return new RegExp(`(?:${longestFirst.map(escapeRegExp).join("|")})(?![\\w-]|[.:@]\\w|%3A\\d)`, "g");
}
