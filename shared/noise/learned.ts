import { HOUR } from "../time.js";

/** How long noise is trusted after legacy last showed it. */
export const NOISE_LIFETIME_MS = 24 * HOUR;

/** The most that is kept for one route. */
export const MAX_LEARNED = 200;

/** One thing that legacy varies by itself on a route. It is plain JSON, and holds no value from any response. */
export interface LearnedNoise {
  readonly part: "header" | "body";
  /** Works as a rule. */
  readonly path: string;
  readonly varies: "order" | "time" | "id" | "number" | "choice" | "text";
  /** What varies, in words: "a fresh UUID", "one of 3 values". */
  readonly description: string;
  /** The samples in which legacy was seen to vary it. */
  readonly samples: number;
  readonly firstSeen: string;
  readonly lastSeen: string;
  readonly expiresAt: string;
}

/** Where comparators keep, and share, what they learned. */
export interface NoiseStore {
  load(route: string): Promise<LearnedNoise[]>;
  /** Adds to what is kept for a route, and gives all that is kept now. */
  save(route: string, learned: readonly LearnedNoise[]): Promise<LearnedNoise[]>;
}
