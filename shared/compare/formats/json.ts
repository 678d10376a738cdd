import { randomUUID } from "node:crypto";
import { LimitError } from "../limits.js";
import { Unread } from "../tree/atoms.js";
import { numberToTree } from "../tree/numbers.js";
import { emptyFields, Instance, isFields, isList, type Tree } from "../tree/tree.js";
import { type Span, scanJson } from "./json-scan.js";

/** JSON text as a tree with exact numbers. Text that is not JSON throws a `SyntaxError`. */
export function jsonToTree(text: string): Tree {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof LimitError) return new Unread(error.message);
    throw error;
  }
}

/** Like `jsonToTree`, but nesting past the limit throws a `LimitError`. */
export function parseJson(text: string): Tree {
  const { members, longNumbers } = scanJson(text);
  const tree: Tree = JSON.parse(text);
  const inexact = longNumbers.filter(([start, end]) => typeof numberToTree(text.slice(start, end)) !== "number");
  const repeatsKeys = members > 1 && countMembers(tree) < members;
  return inexact.length > 0 || repeatsKeys ? parseLosslessly(text, inexact, repeatsKeys) : tree;
}

function countMembers(tree: Tree): number {
  if (typeof tree !== "object" || tree === null) return 0;
  let count = 0;
  if (isList(tree)) for (const item of tree) count += countMembers(item);
  else for (const key in tree) count += 1 + countMembers((tree as Record<string, Tree>)[key] as Tree);
  return count;
}

// `JSON.parse` rounds numbers and keeps only the last value of a key. So those numbers are turned into marked
// strings, and the keys numbered, before it runs; both are turned back afterwards.
function parseLosslessly(text: string, numbers: readonly Span[], numberKeys: boolean): Tree {
  const mark = randomUUID();
  let done = 0;
  const parts = numbers.map(([start, end]) => {
    const part = `${text.slice(done, start)}"${mark}${text.slice(start, end)}"`;
    done = end;
    return part;
  });
  const marked = parts.join("") + text.slice(done);

  const restore = (tree: Tree): Tree => {
    if (typeof tree === "string") return tree.startsWith(mark) ? numberToTree(tree.slice(mark.length)) : tree;
    if (isList(tree)) return tree.map(restore);
    if (!isFields(tree)) return tree;
    const entries = Object.entries(tree).map(([key, value]) => [key, restore(value)] as const);
    return numberKeys ? joinRepeats(entries) : Object.fromEntries(entries);
  };
  return restore(JSON.parse(numberKeys ? withNumberedKeys(marked) : marked));
}

function withNumberedKeys(text: string): string {
  const starts: number[] = [];
  scanJson(text, (start) => starts.push(start + 1));
  return [0, ...starts].map((start, at) => (at > 0 ? `${at}:` : "") + text.slice(start, starts[at])).join("");
}

// Parsers disagree on which value of a repeated key counts, so all of them are kept.
function joinRepeats(entries: ReadonlyArray<readonly [string, Tree]>): Tree {
  const values = emptyFields<Tree[]>();
  for (const [numbered, value] of entries) {
    const key = numbered.slice(numbered.indexOf(":") + 1);
    values[key] ??= [];
    if (values[key].at(-1) !== value) values[key].push(value);
  }
  return Object.fromEntries(
    Object.entries(values).map(([key, all]) => [
      key,
      all.length > 1 ? new Instance("repeated key", all) : (all[0] as Tree),
    ]),
  );
}
