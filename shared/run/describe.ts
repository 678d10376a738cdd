import type { MismatchRecord } from "../results/record.js";
import type { RunCounts } from "./results.js";

const OUTCOMES = ["match", "mismatch", "error", "skipped", "invalid"] as const;

/** `97 match, 2 mismatch, 1 invalid`: the outcomes that occurred. */
export function describeCounts(counts: Omit<RunCounts, "total">): string {
  const occurred = OUTCOMES.filter((outcome) => counts[outcome] > 0);
  return occurred.map((outcome) => `${counts[outcome].toLocaleString("en-US")} ${outcome}`).join(", ") || "no requests";
}

/** A mismatch or an error without its responses. Its secrets are hidden. */
export type Failure = Pick<MismatchRecord, "id" | "route" | "outcome" | "reason" | "request" | "differences">;

export function toFailure({ id, route, outcome, reason, request, differences }: MismatchRecord): Failure {
  return { id, route, outcome, reason, request, differences };
}
