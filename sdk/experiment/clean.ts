import { jsonStep, parseJsonPath } from "../../shared/compare/rules/path-syntax.js";
import { compareTrees, treeToJson } from "../../shared/compare/trees.js";
import type { CompareRules, Difference, Json } from "../../shared/compare/types.js";
import { FAILED } from "./callbacks.js";
import { observationToTree } from "./ending.js";
import type { Plan } from "./plan.js";
import type { Observation } from "./result.js";

/** Stands for a value that `clean` left out, or failed on. */
export const CLEANED = "[cleaned]";

/** The observation as it is published. */
export function cleanObservation({ clean, callbacks }: Plan, observation: Observation): Observation {
  if (!clean || observation.threw) return observation;
  const value = callbacks.ask("clean", () => clean(observation.value));
  return { ...observation, value: value === FAILED ? CLEANED : value };
}

/**
 * The differences of two values, told with no more than their cleaned observations show. Paths still lead into the
 * values as they were returned, so that they work as rules.
 */
export function cleanDifferences(
  differences: readonly Difference[],
  control: Observation,
  candidate: Observation,
  rules: CompareRules | undefined,
): readonly Difference[] {
  if (differences.length === 0 || (control.threw && candidate.threw)) return differences;
  const trees = [observationToTree(control), observationToTree(candidate)] as const;
  const sides = trees.map(treeToJson);
  const shown = new Map(compareTrees(...trees, rules).differences.map((difference) => [difference.path, difference]));
  const cleaned = differences.map((difference): Difference => {
    const path = visiblePart(difference.path, sides);
    const kind = path === difference.path ? difference.kind : "changed";
    if (path === "$") return { part: "body", path, kind, legacy: sides[0], candidate: sides[1] };
    return (
      shown.get(path) ?? {
        part: "body",
        path,
        kind,
        ...(kind !== "added" && { legacy: CLEANED }),
        ...(kind !== "removed" && { candidate: CLEANED }),
      }
    );
  });
  return [...new Map(cleaned.map((difference) => [difference.path, difference])).values()];
}

// Keys can be data too, such as the tokens in a map of sessions. So a path ends at the first field that is left out.
function visiblePart(path: string, sides: ReadonlyArray<Json | undefined>): string {
  let visible = "$";
  let nodes = sides;
  for (const segment of parseJsonPath(path)) {
    const key = segment.kind === "index" ? segment.index : segment.kind === "key" ? segment.name : "";
    const parents = nodes.filter((node) => typeof node === "object" && node !== null);
    if (parents.length === 0) break;
    visible += jsonStep(key);
    nodes = parents.map((parent) => (Object.hasOwn(parent, key) ? (parent as Record<string, Json>)[key] : undefined));
  }
  return visible;
}
