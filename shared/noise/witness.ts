import type { Difference } from "../compare/types.js";
import { nameOf, wayTo } from "./place.js";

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

/** Whether a difference is one of shape, and not of value or order. */
export function isStructural({ kind }: Difference): boolean {
  return kind === "added" || kind === "removed" || kind === "type";
}

/** A test for whether a difference is at, above or below any of these. */
function touches(differences: readonly Difference[]): (difference: Difference) => boolean {
  const way = (name: string): string[] => [...(name.startsWith("body") ? ["body $"] : []), ...wayTo(name)];
  const places = new Set(differences.map(nameOf));
  const ancestry = new Set([...places].flatMap(way));
  return (difference) => ancestry.has(nameOf(difference)) || way(nameOf(difference)).some((at) => places.has(at));
}
