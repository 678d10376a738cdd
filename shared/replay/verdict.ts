import type { Difference } from "../compare/types.js";
import type { Answer } from "../http/message.js";
import type { ServiceError } from "../http/service-error.js";

export type Outcome = "match" | "mismatch" | "error" | "skipped";

/** How one sample ended. It may hold secrets: print or store only the record made from it. */
export interface Verdict {
  readonly outcome: Outcome;
  /** Why it was skipped, why the candidate gave no answer, or which limit was passed. */
  readonly reason?: string | undefined;
  readonly differences: readonly Difference[];
  /** The differences that were excused, because legacy shows them against itself. */
  readonly noise: readonly Difference[];
  readonly legacy?: Answer | undefined;
  readonly candidate?: Answer | undefined;
  /** Set when either service gave no answer. */
  readonly failure?: ServiceError;
}

export function skipped(reason: string): Verdict {
  return { outcome: "skipped", reason, differences: [], noise: [] };
}
