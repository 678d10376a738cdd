import { ALL_ROUTES } from "../routes/names.js";
import { type Cause, causeId, mergeCause } from "./causes.js";
import { addDuration, type Histogram } from "./histogram.js";
import type { TallyEntry } from "./tally.js";

export interface Counts {
  match: number;
  mismatch: number;
  error: number;
  skipped: number;
}

/** The sum of some of one route's samples. It is plain JSON. */
export interface Totals extends Counts {
  bothFailed: number;
  excused: number;
  skipReasons: Record<string, number>;
  legacyMs: Histogram;
  candidateMs: Histogram;
  /** By `causeId`. */
  causes: Record<string, Cause>;
}

export type TotalsByRoute = Map<string, Totals>;

/** The totals of the samples captured in one minute or one hour. */
export interface Period {
  readonly start: number;
  readonly lengthMs: number;
  readonly routes: TotalsByRoute;
}

export function emptyTotals(): Totals {
  const counts = { match: 0, mismatch: 0, error: 0, skipped: 0, bothFailed: 0, excused: 0 };
  return { ...counts, skipReasons: {}, legacyMs: {}, candidateMs: {}, causes: {} };
}

export const comparedIn = ({ match, mismatch, error }: Counts): number => match + mismatch + error;

export const failedIn = ({ mismatch, error }: Counts): number => mismatch + error;

export const mismatchRate = (counts: Counts): number => failedIn(counts) / (comparedIn(counts) || 1);

function totalsOf(routes: TotalsByRoute, route: string): Totals {
  const totals = routes.get(route) ?? emptyTotals();
  routes.set(route, totals);
  return totals;
}

function addCounts(into: Record<string, number>, counts: Record<string, number>): void {
  for (const [key, count] of Object.entries(counts))
    into[key] = (Object.hasOwn(into, key) ? Number(into[key]) : 0) + count;
}

function addCause(into: Totals, cause: Cause): void {
  into.causes[causeId(cause)] = mergeCause(into.causes[causeId(cause)], cause);
}

/** Counts one sample under its route. */
export function addEntry(routes: TotalsByRoute, entry: TallyEntry): void {
  const totals = totalsOf(routes, entry.route);
  totals[entry.outcome]++;
  if (entry.bothFailed) totals.bothFailed++;
  if (entry.excused) totals.excused++;
  if (entry.reason !== undefined) addCounts(totals.skipReasons, { [entry.reason]: 1 });
  if (entry.legacyMs !== undefined) addDuration(totals.legacyMs, entry.legacyMs);
  if (entry.candidateMs !== undefined) addDuration(totals.candidateMs, entry.candidateMs);
  for (const key of entry.causes ?? []) {
    addCause(totals, {
      ...key,
      count: 1,
      firstSeen: entry.capturedAt,
      lastSeen: entry.capturedAt,
      examples: [entry.id],
    });
  }
}

export function sumTotals(all: Iterable<Totals>, into = emptyTotals()): Totals {
  for (const totals of all) {
    for (const key of ["match", "mismatch", "error", "skipped", "bothFailed", "excused"] as const)
      into[key] += totals[key];
    for (const key of ["skipReasons", "legacyMs", "candidateMs"] as const) addCounts(into[key], totals[key]);
    for (const cause of Object.values(totals.causes)) addCause(into, cause);
  }
  return into;
}

export function sumPeriods(periods: readonly Period[]): TotalsByRoute {
  const routes: TotalsByRoute = new Map();
  for (const period of periods) {
    for (const [route, totals] of period.routes) sumTotals([totals], totalsOf(routes, route));
  }
  return routes;
}

/** One route's totals over some periods, or with `*`, those of all routes together. */
export function totalsIn(periods: readonly Period[], route: string): Totals {
  return sumTotals(
    periods.flatMap(({ routes }) => (route === ALL_ROUTES ? [...routes.values()] : (routes.get(route) ?? []))),
  );
}

export function routesIn(periods: readonly Period[]): Set<string> {
  return new Set(periods.flatMap(({ routes }) => [...routes.keys()]));
}
