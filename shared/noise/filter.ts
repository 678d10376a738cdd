import type { OpenResponse } from "../compare/responses.js";
import type { CompareOptions, CompareRules, Difference } from "../compare/types.js";
import { Comparer, timed } from "./comparer.js";
import { type AskAgain, Inquiry } from "./inquiry.js";
import { Memory, type MemoryOptions } from "./memory.js";
import type { Review } from "./review.js";

/** The most that legacy is asked again for one sample. */
const MAX_REQUESTS = 16;
/** A legacy that keeps answering with another status is left in peace. */
const MAX_STRAY_ANSWERS = 2;
/** The routes whose noise is held in memory. The least lately used make room. */
const MAX_ROUTES = 1000;

/** A sample whose two answers differ. */
export interface DifferingSample {
  readonly route: string;
  readonly legacy: OpenResponse;
  readonly candidate: OpenResponse;
  /** What the engine found between them, within its limits. */
  readonly differences: readonly Difference[];
  readonly rules: CompareRules;
  readonly options: CompareOptions;
  /** Repeats the request on legacy. Gives undefined if that fails, or if the sample's time is up. */
  askAgain(): Promise<OpenResponse | undefined>;
}

/** Tells noise from real differences, and learns each route's noise as it goes. */
export class NoiseFilter {
  readonly #memories = new Map<string, Memory>();

  constructor(private readonly options: MemoryOptions = {}) {}

  async sift(sample: DifferingSample): Promise<Review> {
    const memory = this.#memoryOf(sample.route);
    await memory.refresh();
    const comparer = new Comparer(sample.rules, sample.options);
    const candidate = timed(sample.candidate);
    const inquiry = new Inquiry(comparer, memory, timed(sample.legacy), candidate, sample.differences);
    if (!sample.differences.some(({ part }) => part === "status"))
      return inquiry.run(answersLike(sample.legacy, sample));

    // What was there at the capture may be gone now, or the other way round. All of the new answer must then agree.
    const verdict = await inquiry.review();
    const now = isFailure(candidate.status) ? undefined : await sample.askAgain();
    if (!now || now.status !== candidate.status) return verdict;
    const retrial = await new Inquiry(comparer, memory, timed(now), candidate).run(answersLike(now, sample));
    if (retrial.limit || retrial.differences.length > 0) return verdict;
    return { differences: [], noise: [...verdict.differences, ...verdict.noise] };
  }

  #memoryOf(route: string): Memory {
    const memory = this.#memories.get(route) ?? new Memory(route, this.options);
    this.#memories.delete(route);
    this.#memories.set(route, memory);
    if (this.#memories.size > MAX_ROUTES) this.#memories.delete(this.#memories.keys().next().value as string);
    return memory;
  }
}

/** Two services that fail together, as when they share a database that is down, show nothing about the candidate. */
function isFailure(status = 0): boolean {
  return status >= 500 || status === 408 || status === 429;
}

function answersLike({ status }: OpenResponse, sample: DifferingSample): AskAgain {
  let [requests, strays] = [0, 0];
  return async () => {
    while (requests++ < MAX_REQUESTS && strays < MAX_STRAY_ANSWERS) {
      const answer = await sample.askAgain();
      if (!answer || answer.status === status) return answer && timed(answer);
      strays++;
    }
    return undefined;
  };
}
