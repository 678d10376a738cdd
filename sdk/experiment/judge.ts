import { compareTrees, treeToJson } from "../../shared/compare/trees.js";
import type { Comparison } from "../../shared/compare/types.js";
import { FAILED } from "./callbacks.js";
import { cleanDifferences, cleanObservation } from "./clean.js";
import type { Ending } from "./ending.js";
import type { Plan } from "./plan.js";
import { type CandidateResult, type Context, type Observation, OUTCOMES, type Result } from "./result.js";
import type { Run } from "./run.js";

type Verdict = Pick<CandidateResult, "outcome" | "differences" | "limit">;

/** The runs of one call, all of them over. */
export interface Runs {
  readonly context: Context;
  readonly order: readonly Run[];
  readonly control: Run;
  readonly candidates: readonly Run[];
}

const MATCH: Comparison = Object.freeze({ outcome: "match", differences: Object.freeze([]) });

/** Compares each candidate with the control, and makes the result to publish. */
export function judge(plan: Plan, runs: Runs): Result {
  const { context } = runs;
  const observed = runs.control.observation();
  const judged = runs.candidates.map((run) => {
    const observation = run.observation();
    const verdict: Verdict = run.ending
      ? excuse(compareEndings(plan, runs.control.ending as Ending, run.ending), plan, observed, observation, context)
      : { outcome: "error", differences: [] };
    return { run, observation, verdict };
  });
  // `clean` may change the value that it is given, so it comes after every verdict.
  const control = cleanObservation(plan, observed);
  const candidates = judged.map(({ run, observation, verdict }): CandidateResult => {
    const candidate = run.ending ? cleanObservation(plan, observation) : observation;
    const differences = plan.clean ? cleanDifferences(verdict.differences, control, candidate, plan.rules) : undefined;
    return Object.assign(candidate, verdict, differences && { differences });
  });
  return {
    name: plan.name,
    context,
    outcome: OUTCOMES.find((outcome) => candidates.some((candidate) => candidate.outcome === outcome)) ?? "match",
    order: runs.order.map((run) => run.name),
    control,
    candidates,
  };
}

function compareEndings(plan: Plan, control: Ending, candidate: Ending): Comparison {
  if (control.threw !== candidate.threw) return wholeDifference("type", control, candidate);
  const custom = askCustom(plan, control, candidate);
  if (custom === true) return MATCH;
  const comparison = compareTrees(control.tree, candidate.tree, plan.rules);
  return custom === false && comparison.outcome === "match"
    ? wholeDifference("changed", control, candidate)
    : comparison;
}

/** The user's own verdict, if there is a callback for it and it does not fail. */
function askCustom(plan: Plan, control: Ending, candidate: Ending): boolean | undefined {
  const [stage, side] = control.threw ? (["compareErrors", "error"] as const) : (["compare", "value"] as const);
  const compare = plan[stage];
  if (!compare) return undefined;
  const answer = plan.callbacks.ask(stage, () => compare(control[side], candidate[side]));
  return answer === FAILED ? undefined : Boolean(answer);
}

function wholeDifference(kind: "type" | "changed", control: Ending, candidate: Ending): Comparison {
  const sides = { legacy: treeToJson(control.tree), candidate: treeToJson(candidate.tree) };
  return { outcome: "mismatch", differences: [{ part: "body", path: "$", kind, ...sides }] };
}

function excuse(
  comparison: Comparison,
  { ignore, callbacks }: Plan,
  control: Observation,
  candidate: Observation,
  context: Context,
): Verdict {
  const isIgnored =
    comparison.outcome === "mismatch" &&
    ignore.some((predicate) => callbacks.agrees("ignore", () => predicate(control, candidate, context)));
  return isIgnored ? { ...comparison, outcome: "ignored" } : comparison;
}
