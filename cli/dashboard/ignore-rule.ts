import { stringify } from "yaml";
import { generalisePath } from "../../shared/compare/paths.js";
import type { Difference } from "../../shared/compare/types.js";
import { normaliseRouteName } from "../../shared/routes/pattern.js";

/** Gives the part of a config that would ignore a difference, or undefined where there is none worth offering. */
export type IgnoreRule = (route: string, difference: Difference) => object | undefined;

/** Ignores a path on one route, or everywhere if the config cannot name the route. A list that moved is `unordered`. */
export const compareRule: IgnoreRule = (route, { part, path, kind }) => {
  // Ignoring the status or the whole body would hide any fault at all.
  if (part === "status" || (path === "$" && kind !== "order")) return undefined;
  const list = part === "header" ? "ignoreHeaders" : kind === "order" ? "unordered" : "ignore";
  const compare = { [list]: [generalisePath(path)] };
  return isRouteName(route) ? { routes: [{ route, compare }] } : { compare };
};

export function toYaml(rule: object | undefined): string | undefined {
  return rule && stringify(rule, { lineWidth: 0 }).trimEnd();
}

function isRouteName(route: string): boolean {
  try {
    return normaliseRouteName(route) === route;
  } catch {
    return false;
  }
}
