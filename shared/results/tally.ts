import { shorten } from "../format/text.js";
import type { Outcome, Verdict } from "../replay/verdict.js";
import type { SampleHead } from "../sample/sample.js";
import { type CauseKey, causesOf } from "./causes.js";
import type { MismatchRecord } from "./record.js";

/** What is counted of one sample. */
export interface TallyEntry extends SampleHead {
  readonly outcome: Outcome;
  /** Why it was skipped. */
  readonly reason?: string | undefined;
  /** A match in which both services gave the same 4xx or 5xx status, which says little about the route. */
  readonly bothFailed?: true | undefined;
  /** A match in which differences were excused, as noise or as data that had changed. */
  readonly excused?: true | undefined;
  readonly legacyMs?: number | undefined;
  readonly candidateMs?: number | undefined;
  readonly causes?: readonly CauseKey[] | undefined;
}

const rounded = (durationMs: number | undefined): number | undefined => durationMs && Number(durationMs.toPrecision(3));

/** Causes come from the record and not the verdict, because a path can hold a secret too. */
export function toTallyEntry(
  { id, route, capturedAt }: SampleHead,
  verdict: Verdict,
  record?: MismatchRecord,
): TallyEntry {
  const { outcome, reason, legacy, candidate } = verdict;
  return {
    id,
    route,
    capturedAt,
    outcome,
    reason: outcome === "skipped" && reason ? shorten(reason, 300) : undefined,
    bothFailed: (outcome === "match" && (legacy?.status ?? 0) >= 400) || undefined,
    excused: (outcome === "match" && verdict.noise.length > 0) || undefined,
    // Only pairs are timed, so that both services are measured on the same requests.
    legacyMs: candidate && rounded(legacy?.durationMs),
    candidateMs: rounded(candidate?.durationMs),
    causes: record && causesOf(record),
  };
}

const WEIGHT: Record<Outcome, number> = { skipped: 0, match: 1, mismatch: 2, error: 2 };

/** One entry for each sample. Of a sample that was compared twice the worse outcome counts, since it has a record. */
export function withoutRepeats(entries: Iterable<TallyEntry>): TallyEntry[] {
  const byId = new Map<string, TallyEntry>();
  for (const entry of entries) {
    const known = byId.get(entry.id);
    if (!known || WEIGHT[entry.outcome] > WEIGHT[known.outcome]) byId.set(entry.id, entry);
  }
  return [...byId.values()];
}
