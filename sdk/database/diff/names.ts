import { escapeRegExp } from "../../../shared/compare/rules.js";
import type { Table } from "../read/reader.js";

/** Whether a name fits a pattern, in which `*` is any text, `?` any character, and `\` makes either plain. */
function fits(pattern: string, name: string): boolean {
  const source = pattern.replace(/\\([*?\\])|[\s\S]/gu, (character, escaped) => {
    if (character === "*" || character === "?") return character === "*" ? ".*" : ".";
    return escapeRegExp(escaped ?? character);
  });
  return new RegExp(`^${source}$`, "su").test(name);
}

export function namesTable(pattern: string, { name, alias = name }: Table): boolean {
  // Else `p*` would name every table of the schema `public`.
  return fits(pattern, name) || (pattern.includes(".") && fits(pattern, alias));
}

/** Names may hold dots, so each dot is tried as the one between the table and the column. */
export function namesColumn(pattern: string, table: Table, column: string): boolean {
  const dots = [...pattern.matchAll(/\./g)].map(({ index }) => index);
  if (dots.length === 0) return fits(pattern, column);
  return dots.some((dot) => fits(pattern.slice(dot + 1), column) && namesTable(pattern.slice(0, dot), table));
}

/** The entry of `ignoreColumns` for one column. */
export function columnPattern(table: string, column: string): string {
  return `${table}.${column}`.replace(/[*?\\]/g, "\\$&");
}
