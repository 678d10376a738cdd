import { type Cause, commonestFirst } from "./causes.js";
import { type Histogram, percentile } from "./histogram.js";
import { type Counts, mismatchRate, type Totals } from "./totals.js";

export interface Timing {
  readonly medianMs: number;
  readonly p95Ms: number;
}

/** What was found on one route, from any source of requests. */
export interface RouteSummary extends Readonly<Counts> {
  readonly route: string;
  readonly mismatchRate: number;
  /** The matches in which differences were excused, as noise or as data that had changed. */
  readonly excused: number;
  readonly skipReasons: Readonly<Record<string, number>>;
  readonly timings: { readonly legacy?: Timing | undefined; readonly candidate?: Timing | undefined };
  /** Commonest first. */
  readonly causes: readonly Cause[];
}

const MAX_CAUSES = 100;

function timing(histogram: Histogram): Timing | undefined {
  const [medianMs, p95Ms] = [percentile(histogram, 0.5), percentile(histogram, 0.95)];
  return medianMs === undefined || p95Ms === undefined ? undefined : { medianMs, p95Ms };
}

export function summarise(route: string, totals: Totals): RouteSummary {
  const { match, mismatch, error, skipped, excused, skipReasons } = totals;
  return {
    route,
    match,
    mismatch,
    error,
    skipped,
    mismatchRate: mismatchRate(totals),
    excused,
    skipReasons,
    timings: { legacy: timing(totals.legacyMs), candidate: timing(totals.candidateMs) },
    causes: commonestFirst(Object.values(totals.causes)).slice(0, MAX_CAUSES),
  };
}
