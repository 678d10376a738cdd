import { messageOf, UserError } from "../../base/errors.js";
import { isHeaderName } from "../../http/headers.js";
import { headerPath, type Path, parsePath, splitAtToken, withoutHeaderMark } from "../paths/paths.js";
import type { CompareRules, DifferencePart } from "../types.js";
import { type Effect, type Rule, Scope } from "./scope.js";
import { checkShape } from "./shape.js";

/** Rules ready to apply: the scope at the root of each part of a response. */
export interface CompiledRules extends Readonly<Record<DifferencePart, Scope>> {
  /** The entries of `ignoreHeaders` that hold a wildcard. */
  readonly ignoredHeaders: readonly RegExp[];
  /** The cookie names in those of them that start with `set-cookie/`. */
  readonly ignoredCookies: readonly RegExp[];
}

type PlacedRule = Path & Rule;

const NO_RULES: CompareRules = {};
const compiled = new WeakMap<CompareRules, CompiledRules>();

/** Prepares rules, once for each rules object. A rule that cannot be used throws a `UserError` that names it. */
export function compileRules(given?: CompareRules): CompiledRules {
  const rules = given ?? NO_RULES;
  const known = compiled.get(rules);
  if (known) return known;
  checkShape(rules);
  const placed = placeRules(rules);
  const root = (part: DifferencePart): Scope =>
    Scope.root(
      placed.filter((rule) => rule.part === part),
      part === "body" && rules.nullEqualsMissing === true,
    );
  const patterns = (rules.ignoreHeaders ?? []).filter((name) => name.includes("*"));
  const ignoredHeaders = patterns.map(wildcard);
  const ignoredCookies = patterns.flatMap((name) => /^set-cookie\/(.+)/i.exec(name)?.[1] ?? []).map(wildcard);
  const result = { status: root("status"), header: root("header"), body: root("body"), ignoredHeaders, ignoredCookies };
  compiled.set(rules, result);
  return result;
}

/** Joins blocks of rules: their lists add up, and the last that sets `nullEqualsMissing` wins. */
export function mergeRules(...blocks: ReadonlyArray<CompareRules | undefined>): CompareRules {
  const merged: Record<string, unknown> = {};
  for (const [name, value] of blocks.flatMap((block) => Object.entries(block ?? {}))) {
    if (Array.isArray(value)) merged[name] = [...((merged[name] as unknown[] | undefined) ?? []), ...value];
    else if (value !== undefined) merged[name] = value;
  }
  return merged;
}

/** Throws a `UserError` that says what is wrong with a path, if anything is. */
export function checkPath(text: string): void {
  parsePath(text);
}

/** Throws a `UserError` unless an entry of `ignoreHeaders` can name a header, a cookie or a cookie's attribute. */
export function checkHeaderRule(text: string): void {
  if (isHeaderName(withoutHeaderMark(splitAtToken(text)[0])) || /^set-cookie\//i.test(text)) return;
  throw new UserError(`${JSON.stringify(text)} is not one header's name, such as x-build, x-debug-* or set-cookie/id`);
}

/** Throws a `UserError` that says what is wrong with a mask's pattern, if anything is. */
export function checkPattern(text: string): void {
  compilePattern(text);
}

function placeRules(rules: CompareRules): PlacedRule[] {
  const place = (path: string, effect: Effect): PlacedRule => ({ ...parsePath(path), effect });
  return [
    ...each("ignore", rules.ignore, (path) => place(path, { ignore: true })),
    ...each("ignoreHeaders", rules.ignoreHeaders, (name) => {
      checkHeaderRule(name);
      return { ...headerPath(name), effect: { ignore: true } };
    }),
    ...each("unordered", rules.unordered, (rule) =>
      typeof rule === "string" ? place(rule, { unordered: {} }) : place(rule.path, { unordered: { key: rule.key } }),
    ),
    ...each("tolerance", rules.tolerance, ({ path, ...tolerance }) => place(path, { tolerance })),
    ...each("mask", rules.mask, ({ path, pattern }) => {
      const effect = { mask: compilePattern(pattern) };
      if (path !== undefined) return place(path, effect);
      return [place("$", effect), { part: "header", segments: [], effect }];
    }),
  ];
}

function each<T>(
  name: string,
  list: readonly T[] | undefined,
  place: (rule: T) => PlacedRule | PlacedRule[],
): PlacedRule[] {
  return (list ?? []).flatMap((rule, index) => {
    try {
      return place(rule);
    } catch (error) {
      throw error instanceof UserError ? new UserError(`compare.${name}[${index}]: ${error.message}`) : error;
    }
  });
}

function compilePattern(text: string): RegExp {
  if (text === "") throw new UserError("a pattern must not be empty");
  try {
    // Unicode mode refuses harmless escapes such as `\-`, so it is on only where the pattern needs it.
    return new RegExp(text, /\\[pPu]\{|[\u{10000}-\u{10ffff}]/u.test(text) ? "gu" : "g");
  } catch (error) {
    const fault = messageOf(error).split(": ").at(-1);
    throw new UserError(`${JSON.stringify(text)} is not a regular expression: ${fault}`);
  }
}

function wildcard(name: string): RegExp {
  return new RegExp(`^${name.split("*").map(escapeRegExp).join(".*")}$`, "i");
}

/** Text as a regular expression that matches it alone. */
export function escapeRegExp(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
}
