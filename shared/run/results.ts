import type { Config } from "../config/types.js";
import type { HttpRequest } from "../http/message.js";
import type { Outcome, Verdict } from "../replay/verdict.js";
import { type CauseKey, causeId } from "../results/causes.js";
import { type MismatchRecord, toRecord } from "../results/record.js";
import { type RouteSummary, summarise } from "../results/summary.js";
import { toTallyEntry } from "../results/tally.js";
import { addEntry, emptyTotals, failedIn, type TotalsByRoute } from "../results/totals.js";
import { OTHER_ROUTES } from "../routes/names.js";
import type { Route } from "../routes/routes.js";
import { newSampleId } from "../sample/sample.js";
import type { SecretRules } from "../secrets/hide.js";

/** `invalid` is for a check's pair in which both services gave the same 3xx, 4xx or 5xx status. */
export type RunOutcome = Outcome | "invalid";

export type RunCounts = Record<"total" | RunOutcome, number>;

export type RunRoute = RouteSummary & { readonly invalid: number };

export const noCounts = (): RunCounts => ({ total: 0, match: 0, mismatch: 0, error: 0, skipped: 0, invalid: 0 });

export function count(counts: RunCounts, outcome: RunOutcome): void {
  counts.total++;
  counts[outcome]++;
}

const MAX_CAUSES_OF_A_ROUTE = 100;
const MAX_RECORDS = 200;

/** What a run has found so far. It takes bounded memory, however many requests, routes and causes there are. */
export class Results {
  readonly counts = noCounts();
  /** The first record of each cause. */
  readonly records: MismatchRecord[] = [];
  /** By id, the config under which each of those was compared. Checks differ in their rules, and specs in their services. */
  readonly configs = new Map<string, Config>();
  readonly #maxRoutes: number;
  readonly #totals: TotalsByRoute = new Map();
  readonly #invalid = new Map<string, number>();
  /** By route, the id of each cause's record. A cause that was found after the last record was kept has none. */
  readonly #examples = new Map<string, Map<string, string[]>>();

  constructor(maxRoutes: number) {
    this.#maxRoutes = maxRoutes;
  }

  /** Counts a match or a skipped request. */
  add(route: Route, verdict: Verdict): void {
    count(this.counts, verdict.outcome);
    addEntry(this.#totals, toTallyEntry({ id: "", route: this.#nameOf(route), capturedAt: "" }, verdict));
  }

  addInvalid(route: Route): void {
    const name = this.#nameOf(route);
    count(this.counts, "invalid");
    this.#invalid.set(name, (this.#invalid.get(name) ?? 0) + 1);
  }

  /** Counts a mismatch or an error, and gives its record. */
  async addFailure(
    route: Route,
    request: HttpRequest,
    verdict: Verdict,
    { secrets, config }: { readonly secrets: SecretRules; readonly config: Config },
  ): Promise<MismatchRecord | undefined> {
    const head = { id: newSampleId(), route: this.#nameOf(route), capturedAt: new Date().toISOString() };
    const record = await toRecord(head, request, verdict, secrets);
    const entry = toTallyEntry(head, verdict, record);
    count(this.counts, verdict.outcome);
    addEntry(this.#totals, { ...entry, causes: record && this.#admit(record, entry.causes ?? []) });
    if (record && this.records.at(-1) === record) this.configs.set(record.id, config);
    return record;
  }

  /** Those with the most failures first. */
  routes(): RunRoute[] {
    const routes = [...this.#totals].map(([name, totals]) => {
      const { causes, ...summary } = summarise(name, totals);
      const examplesOf = (cause: CauseKey): string[] => this.#examples.get(name)?.get(causeId(cause)) ?? [];
      return {
        ...summary,
        invalid: this.#invalid.get(name) ?? 0,
        causes: causes.map((cause) => ({ ...cause, examples: examplesOf(cause) })),
      };
    });
    return routes.sort((a, b) => failedIn(b) - failedIn(a) || a.route.localeCompare(b.route));
  }

  #nameOf({ name, config }: Route): string {
    if (this.#totals.has(name)) return name;
    const counted = config || this.#totals.size < this.#maxRoutes ? name : OTHER_ROUTES;
    if (!this.#totals.has(counted)) this.#totals.set(counted, emptyTotals());
    return counted;
  }

  /** Keeps the record if it shows a new cause, and gives those of its causes for which there is room. */
  #admit(record: MismatchRecord, causes: readonly CauseKey[]): CauseKey[] {
    const known = this.#examples.get(record.route) ?? new Map<string, string[]>();
    this.#examples.set(record.route, known);
    const fresh = causes
      .map(causeId)
      .filter((id) => !known.has(id))
      .slice(0, MAX_CAUSES_OF_A_ROUTE - known.size);
    const kept = fresh.length > 0 && this.records.length < MAX_RECORDS;
    if (kept) this.records.push(record);
    for (const id of fresh) known.set(id, kept ? [record.id] : []);
    return causes.filter((cause) => known.has(causeId(cause)));
  }
}
