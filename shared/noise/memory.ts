import type { Difference } from "../compare/types.js";
import { messageOf } from "../errors.js";
import { OTHER_ROUTES } from "../routes/names.js";
import type { Log } from "../telemetry.js";
import { HOUR, MINUTE, SECOND } from "../time.js";
import type { Finding } from "./generalise.js";
import { hasExpired, holdsNews, isTrusted, keyOf, type Lesson, mergeLessons, type NoiseStore } from "./lessons.js";
import { Patience } from "./patience.js";
import { nameOf } from "./place.js";

/** How soon one comparator has what another learned. */
const RELOAD_MS = 15 * SECOND;
/** A slow table holds a sample up no longer than this. */
const STORE_WAIT_MS = 2 * SECOND;
/** A lesson in use is checked against legacy this long after it was last borne out, so that it does not expire. */
const RECHECK_MS = 6 * HOUR;
/** A route whose noise keeps taking new forms gets this many writes, and then one a minute. */
const WRITE_BURST = 30;
/** Longer paths would make the item large. */
const MAX_PATH_LENGTH = 500;

export interface MemoryOptions {
  readonly noiseStore?: NoiseStore | undefined;
  readonly log?: Log | undefined;
}

/** What this process knows of one route's noise. A failing store costs it only what others learned. */
export class Memory {
  readonly patience = new Patience();
  #lessons = new Map<string, Lesson>();
  #stored: readonly Lesson[] = [];
  #loading: { done: Promise<void>; since: number } | undefined;
  #isSaving = false;
  #writesDueAt = 0;
  #recheckedAt = 0;

  constructor(
    private readonly route: string,
    private readonly options: MemoryOptions,
  ) {}

  /** The lessons that may excuse a difference without legacy being asked. */
  get trusted(): Lesson[] {
    return [...this.#lessons.values()].filter(isTrusted);
  }

  /** Whether legacy varies a place in ways that may not all be known yet. */
  isStillLearning(name: string): boolean {
    const isOpen = (lesson: Lesson): boolean => !isTrusted(lesson) || lesson.habit.values.length > 0;
    return [...this.#lessons.values()].some((lesson) => isOpen(lesson) && nameOf(lesson) === name);
  }

  /** Whether the caller should check against legacy the lessons behind some noise. At most one a minute is told to. */
  claimRecheck(noise: readonly Difference[]): boolean {
    const now = Date.now();
    if (now < this.#recheckedAt + MINUTE) return false;
    const stale = new Set(this.trusted.filter(({ lastSeen }) => now > lastSeen + RECHECK_MS).map(nameOf));
    if (stale.size === 0 || !noise.some((difference) => stale.has(nameOf(difference)))) return false;
    this.#recheckedAt = now;
    return true;
  }

  /** Takes in what the store has, unless that was done lately. */
  refresh(): Promise<void> {
    if (!this.#loading || Date.now() > this.#loading.since + RELOAD_MS) {
      this.#loading = { done: this.#sync((store) => store.load(this.route)), since: Date.now() };
    }
    return this.#loading.done;
  }

  /** Adds one sample's findings, and saves what is new. */
  async learn(findings: readonly Finding[]): Promise<void> {
    const now = Date.now();
    const lessons = findings.flatMap(({ lasts, ...finding }): Lesson[] => {
      const known = this.#lessons.get(keyOf(finding));
      const samples = known && !hasExpired(known) ? known.samples + 1 : 1;
      return lasts && finding.path.length <= MAX_PATH_LENGTH
        ? [{ ...finding, samples, firstSeen: now, lastSeen: now }]
        : [];
    });
    // What holds for one of the routes that share this name need not hold for the next.
    if (lessons.length > 0 && this.route !== OTHER_ROUTES) this.#add(lessons);
    await this.#save();
  }

  /** Writes what the store lacks. One write runs at a time, and is followed by another if more was learned meanwhile. */
  async #save(): Promise<void> {
    if (this.#isSaving || !this.options.noiseStore) return;
    this.#isSaving = true;
    let sent: unknown;
    while (sent !== this.#lessons && holdsNews([...this.#lessons.values()], this.#stored) && this.#claimWrite()) {
      sent = this.#lessons;
      await this.#sync((store) => store.save(this.route, [...this.#lessons.values()]));
    }
    this.#isSaving = false;
  }

  #claimWrite(): boolean {
    const dueAt = Math.max(this.#writesDueAt, Date.now() - WRITE_BURST * MINUTE) + MINUTE;
    if (dueAt > Date.now()) return false;
    this.#writesDueAt = dueAt;
    return true;
  }

  #add(lessons: readonly Lesson[]): void {
    const merged = mergeLessons([...this.#lessons.values(), ...lessons]);
    this.#lessons = new Map(merged.map((lesson) => [keyOf(lesson), lesson]));
  }

  async #sync(call: (store: NoiseStore) => Promise<Lesson[]>): Promise<void> {
    const { noiseStore, log } = this.options;
    if (!noiseStore) return;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error("the table is slow")), STORE_WAIT_MS);
    });
    try {
      this.#stored = await Promise.race([call(noiseStore), late]);
      this.#add(this.#stored);
    } catch (error) {
      log?.({
        level: "warn",
        message: "cannot share what was learned about noise",
        route: this.route,
        cause: messageOf(error),
      });
    } finally {
      clearTimeout(timer);
    }
  }
}
