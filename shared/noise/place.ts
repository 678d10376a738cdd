import { generalisePath } from "../compare/paths.js";
import { jsonStep } from "../compare/rules/path-syntax.js";

/** Where a node stands, as three paths that each work as a rule. */
export interface Place {
  readonly part: "header" | "body";
  /** In any element of every list on the way: `$.rows[*][*]`. */
  readonly general: string;
  /** At this position of the innermost list, in any element of the others: `$.rows[*][2]`. */
  readonly column: string;
  readonly exact: string;
  /** Whether that path leads to the same thing in other answers, and holds none of the data. */
  readonly columnLasts: boolean;
  readonly exactLasts: boolean;
}

export const WIDTHS = ["general", "column", "exact"] as const;
export type Width = (typeof WIDTHS)[number];

/** A key that is an id, a date or an address, and not a field's name. */
const DATA_KEY = /^\d+$|^.+@|(?:\d\D*){4}|^.{60}/s;

export function placeAt(part: Place["part"], path: string): Place {
  return { part, general: path, column: path, exact: path, columnLasts: true, exactLasts: true };
}

export function lasts(place: Place, width: Width): boolean {
  return width === "general" || (width === "column" ? place.columnLasts : place.exactLasts);
}

/** One step down that is the same in all three paths. */
export function stepInto(place: Place, step: string): Place {
  return { ...place, general: place.general + step, column: place.column + step, exact: place.exact + step };
}

export function fieldPlace(place: Place, key: string): Place {
  if (!DATA_KEY.test(key)) return stepInto(place, jsonStep(key));
  return { ...stepInto(place, "[*]"), exact: place.exact + jsonStep(key), exactLasts: false };
}

/** The place of a list's element, from the step to any element and the step to this one. */
export function elementPlace(place: Place, any: string, one: string, isShuffled: boolean): Place {
  return {
    part: place.part,
    general: place.general + any,
    column: place.general + one,
    exact: place.exact + one,
    columnLasts: !isShuffled,
    exactLasts: place.exactLasts && !isShuffled,
  };
}

/** A place in any element of the lists on its way, as one word. Two comparisons need not agree on an index. */
export function nameOf({ part, path }: { readonly part: string; readonly path: string }): string {
  return `${part} ${generalisePath(path)}`;
}

/** A path, and those of all that it lies below. */
export function wayTo(path: string): string[] {
  const parents = [...path.matchAll(/(?!^)[.[/]/g)].map(({ index }) => path.slice(0, index));
  return [...parents, path];
}
