import { generalisePath } from "../compare/paths.js";
import type { Difference } from "../compare/types.js";

/** A difference's place in any element, as two comparisons need not give an element the same index. */
export function placeOf({ part, path }: Difference): string {
  return `${part} ${generalisePath(path)}`;
}

/**
 * The open differences in which another of legacy's answers does not side with the candidate. `against` is what is
 * open between that answer and the candidate's.
 */
export function stillOpen(open: readonly Difference[], against: readonly Difference[]): Difference[] {
  const isContested = touches(against);
  // An answer that lacks much else, such as an error sent with the status 200, does not vouch for what is missing.
  const isKnown = touches(open);
  const isSound = against.every((difference) => !isStructural(difference) || isKnown(difference));
  return open.filter((difference) => isContested(difference) || (isStructural(difference) && !isSound));
}

function isStructural({ kind }: Difference): boolean {
  return kind === "added" || kind === "removed" || kind === "type";
}

/** A test for whether a difference is at, above or below any of these. */
function touches(differences: readonly Difference[]): (difference: Difference) => boolean {
  const places = new Set(differences.map(placeOf));
  const ancestry = new Set([...places].flatMap(wayTo));
  return (difference) => ancestry.has(placeOf(difference)) || wayTo(placeOf(difference)).some((at) => places.has(at));
}

function wayTo(place: string): string[] {
  const parents = [...place.matchAll(/[.[/]/g)].map(({ index }) => place.slice(0, index));
  return [...(place.startsWith("body") ? ["body $"] : []), ...parents.filter((parent) => parent !== "body "), place];
}
