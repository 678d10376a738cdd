import { LRUCache } from "lru-cache";
import { readAgainst, unchanged } from "../compare/deviations/deviations.js";
import { mergePositions } from "../compare/deviations/place.js";
import type { Difference } from "../compare/types.js";
import { OTHER_ROUTES } from "../routes/names.js";
import type { Budget, Use } from "./budget.js";
import { breaksFirmLink, type Finding, keepsOffset, stands } from "./decision.js";
import { type Compared, inquire, type Pair } from "./inquiry.js";
import { linkedSeries } from "./links.js";
import { Memory, type MemoryOptions } from "./memory.js";
import { Schedule } from "./schedule.js";
import { firstOfEachSubject, type Series } from "./series.js";
import { type Sifted, setApart, setApartPaired } from "./sifted.js";

const MAX_ROUTES = 1000;
/** The share of differing samples that are paired for no other reason. It is random, so that no traffic can dodge it. */
const LATER_SHARE = 0.05;

/** A sample whose two answers differ. */
export interface DifferingSample extends Compared {
  readonly route: string;
  /** When the route was last reset. What was learned before then is forgotten. */
  readonly since: number;
  readonly url: string;
  /** The build of the candidate that answered, if it names one. */
  readonly build?: string | undefined;
  /** What the engine found between the answers, within its limits. */
  readonly differences: readonly Difference[];
  /** Asks both services again, where that is safe. Gives undefined if legacy's answer shows nothing. */
  readonly askAgain?: (() => Promise<Pair | undefined>) | undefined;
  /** Set when a sample is sifted a second time, with a renaming or an envelope undone. */
  readonly isUndone?: true;
}

export interface FilterOptions extends MemoryOptions {
  /** Default: `Math.random`. */
  readonly random?: () => number;
}

/** What is known of a route's samples as they are, and of those with a renaming or an envelope undone. */
type RouteNoise = { readonly memory: Memory } & Record<"plain" | "undone", Schedule>;

/** Tells noise from real differences, and learns each route's noise as it goes. */
export class NoiseFilter {
  readonly #budget: Budget;
  readonly #options: FilterOptions;
  readonly #routes = new LRUCache<string, RouteNoise>({ max: MAX_ROUTES });

  constructor(budget: Budget, options: FilterOptions = {}) {
    this.#budget = budget;
    this.#options = options;
  }

  /** Hears of a sample with no differences. */
  countMatch(route: string, since: number): void {
    this.#budget.earn(this.#noiseOf(route, since).plain.count("", []).isLearning);
  }

  async sift(sample: DifferingSample): Promise<Sifted> {
    const { legacy, candidate, askAgain, differences, build } = sample;
    const reading = await readAgainst(legacy, candidate, sample.rules, sample.options);
    if (!reading) return { differences, noise: [], unsure: [] };
    const all = linkedSeries([unchanged(legacy)], [reading]);
    if (!askAgain)
      return setApart(new Map(all.map((one) => [one, keepsOffset(one) ? "noise" : "likely"])), differences);

    const { memory, plain, undone } = this.#noiseOf(sample.route, sample.since);
    const schedule = sample.isUndone ? undone : plain;
    await memory.refresh();
    const isNewKind = await schedule.isNewKind(sample.url, legacy);
    const { hints, isLearning } = schedule.count(sample.url, all);
    if (!sample.isUndone) this.#budget.earn(isLearning);
    const lower = (found: ReadonlyMap<Series, Finding>): Map<Series, Finding> =>
      new Map(Array.from(found, ([one, was]) => [one, stands(was) && schedule.isUnsure(one) ? "unsure" : was]));

    const findings = new Map(all.map((one) => [one, schedule.find(one, hints.get(one.key))]));
    const isUndecided = [...findings.values()].includes("likely");
    const isNewBuild = build !== undefined && !schedule.builds.get(build);
    const isNeeded = isUndecided || isNewKind || isNewBuild || (this.#options.random ?? Math.random)() < LATER_SHARE;
    const hasLead = ([one, finding]: [Series, Finding]): boolean =>
      finding === "noise" &&
      (Boolean(hints.get(one.key)?.leads.length) || breaksFirmLink(one, memory.get(one.subject)));
    const wantsPair = ([one, finding]: [Series, Finding]): boolean =>
      schedule.wantsPair(one, finding, hints.get(one.key));
    const use = isNeeded ? "first" : [...findings].some(hasLead) ? "lead" : [...findings].some(wantsPair) && "check";

    const ask = async (use: Use): Promise<Pair | undefined> => (this.#budget.claim(use) ? askAgain() : undefined);
    const pair = use ? await ask(use) : undefined;
    const inquiry = pair && (await inquire(sample, memory, hints, pair, ask));
    if (!inquiry) return { ...setApart(lower(findings), differences), unprobed: isUndecided };

    if (isNewBuild) schedule.builds.set(build, true);
    schedule.notePaired(firstOfEachSubject(all), hints, inquiry.findings);
    const sifted = setApartPaired(all, lower(inquiry.findings), inquiry, differences);
    // In a list that has moved on, the sample's own answer has other positions than the control.
    for (const { subject, positions } of sifted.differences.length === 0 ? all : []) {
      const lesson = memory.get(subject);
      memory.set({ ...lesson, positions: mergePositions([lesson.positions, positions]) });
    }
    await memory.save();
    return sifted;
  }

  #noiseOf(route: string, since: number): RouteNoise {
    const known = this.#routes.get(route);
    // What holds for one of the routes that share this name need not hold for the next.
    const isShared = route === OTHER_ROUTES;
    if (known && !isShared && known.memory.since >= since) return known;
    const memory = new Memory(route, since, isShared ? {} : this.#options);
    const schedule = (): Schedule => new Schedule(({ subject }) => memory.get(subject));
    const noise = { memory, plain: schedule(), undone: schedule() };
    this.#routes.set(route, noise);
    return noise;
  }
}
