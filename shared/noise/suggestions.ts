import type { CompareRules } from "../compare/types.js";
import { NUMBER, UUID } from "./habit.js";
import { type LearnedNoise, toLearnedNoise } from "./learned.js";
import { type Lesson, ORDER } from "./lessons.js";
import { keepsSorted } from "./order.js";
import { WHOLE } from "./spans.js";
import { TIME } from "./times.js";

/** One entry for a list in the config's `compare` block. */
type Rule =
  | { readonly list: "ignore" | "ignoreHeaders" | "unordered"; readonly rule: string }
  | { readonly list: "mask"; readonly rule: { readonly path: string; readonly pattern: string } };

/** A rule that would pin down some noise, and why. */
export type Suggestion = Rule & {
  readonly evidence: readonly LearnedNoise[];
  /** What the rule would let pass that legacy has not been seen to do. */
  readonly caution?: string | undefined;
};

/** The rules for a route's lessons, each once. A mask is preferred, as it still shows a field that vanishes. */
export function suggestRules(lessons: readonly Lesson[]): Suggestion[] {
  const suggestions = new Map<string, Suggestion>();
  for (const lesson of lessons) {
    const rule = ruleFor(lesson);
    const known = suggestions.get(JSON.stringify(rule));
    const evidence = [...(known?.evidence ?? []), toLearnedNoise(lesson)];
    suggestions.set(JSON.stringify(rule), { ...rule, evidence, caution: known?.caution ?? cautionFor(lesson, rule) });
  }
  return [...suggestions.values()];
}

/** The suggestions as a `compare` block. */
export function toCompareRules(suggestions: readonly Suggestion[]): CompareRules {
  const rules: Record<string, unknown[]> = {};
  for (const { list, rule } of suggestions) rules[list] = [...(rules[list] ?? []), rule];
  return rules;
}

function ruleFor(lesson: Lesson): Rule {
  const { part, path, type } = lesson;
  if (type === ORDER) return { list: "unordered", rule: path };
  const pattern = patternFor(lesson);
  if (pattern !== undefined) return { list: "mask", rule: { path, pattern } };
  return { list: part === "header" ? "ignoreHeaders" : "ignore", rule: path };
}

/** Undefined where no pattern can say what varies. */
function patternFor({ habit: { forms, lengths }, spot, type }: Lesson): string | undefined {
  if (type !== "string" && type !== "number") return undefined;
  const has = (pattern: RegExp): boolean => forms.some((form) => pattern.test(form));
  if (lengths && spot === WHOLE) return String.raw`^[\s\S]+$`;
  if (lengths) return has(/^generated/) ? idPattern(lengths[0], has(/^has base64/)) : undefined;
  const patterns = [
    ...(has(/uuid/i) ? [UUID] : []),
    ...(has(/^(?:time|clock) .*:/) ? [TIME] : []),
    ...(has(/^(?:integer|fraction)/) ? [NUMBER] : has(/epoch/) ? [String.raw`\d{10,19}(?:\.\d+)?`] : []),
  ];
  return patterns.join("|");
}

function idPattern(shortest: number, isBase64: boolean): string {
  return `[\\w${isBase64 ? "+/" : ""}-]{${Math.max(6, Math.floor(shortest * 0.8))},}`;
}

function cautionFor({ habit, spot, type }: Lesson, { list }: Rule): string | undefined {
  if (type === ORDER)
    return keepsSorted(habit) ? "legacy keeps it sorted, and this rule would not check that" : undefined;
  if (spot === WHOLE) return undefined;
  if (list !== "mask") return "this rule hides the rest of the text too; a mask of your own would not";
  const isBroad = habit.lengths !== undefined || habit.forms.some((form) => /^(?:integer|fraction)/.test(form));
  return isBroad ? "this pattern may match other parts of the text too" : undefined;
}
