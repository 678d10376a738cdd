import { HOUR, MINUTE } from "../base/time.js";
import type { Deviation } from "../compare/deviations/deviations.js";
import { mergePositions, type Positions } from "../compare/deviations/place.js";
import { mergeProfiles, type Profile } from "./profile.js";

/** How long a lesson is kept after legacy last varied its subject. */
export const LESSON_LIFETIME_MS = 24 * HOUR;
/** The most that is stored for one route. */
const MAX_LESSONS = 200;
/** A comparator on a quiet route may end after one sample, so counts alone are stored this often. */
const COUNTS_STORED_MS = 5 * MINUTE;

/** What a lesson is about. */
export interface Subject extends Pick<Deviation, "part" | "type" | "isReplaced"> {
  /** In any element of the lists on its way. */
  readonly path: string;
  /** Where in the value: all of it, or after a label that is known by its digest. */
  readonly spot: string;
}

/** The evidence against the candidate, in bits, for each sign of a regression. */
export type Evidence = Readonly<Record<string, number>>;

/** What the pairs have shown of one subject. It is plain JSON, and holds no text from any answer. */
export interface Lesson extends Subject {
  readonly profile: Profile;
  /** The elements in which legacy was seen to vary it, and in how many samples. */
  readonly positions: Positions;
  readonly samples: number;
  /** Set until legacy changes it more often than a write to the data would explain. */
  readonly isData?: true | undefined;
  /** How many samples were paired for it. A lesson of the first format has no count, and excuses nothing alone. */
  readonly paired?: number | undefined;
  readonly evidence?: Evidence | undefined;
  readonly firstSeen: number;
  readonly lastSeen: number;
}

/** Where comparators keep, and share, what they learned. What was first seen before `since` is forgotten. */
export interface NoiseStore {
  load(route: string): Promise<Lesson[]>;
  /** Adds to what is kept for a route, and gives all that is kept now. */
  save(route: string, lessons: readonly Lesson[], since?: number): Promise<Lesson[]>;
}

export const keyOf = ({ part, path, spot, type, isReplaced }: Subject): string =>
  `${part} ${type} ${spot}${isReplaced ? " replaced" : ""} ${path}`;

export const isCurrent = ({ firstSeen, lastSeen }: Lesson, since = 0): boolean =>
  firstSeen >= since && lastSeen + LESSON_LIFETIME_MS > Date.now();

/** The bits that prove a sign. They grow with the samples, so that a long watch does not prove one by chance. */
export const proofOf = ({ paired = 0 }: Pick<Lesson, "paired">): number => 10 + 1.5 * Math.log2(1 + paired);

/** The signs that have half of their proof. A value that is unknown is caught without that. */
export const mountingSigns = ({ evidence = {}, paired }: Lesson): string[] =>
  Object.keys(evidence).filter((sign) => sign !== "unknown" && Number(evidence[sign]) > proofOf({ paired }) / 2);

export const isSuspect = (lesson: Lesson): boolean => mountingSigns(lesson).length > 0;

/** Whether it may excuse a difference without a pair. One sample may be a coincidence. */
export const isTrusted = (lesson: Lesson): boolean => lesson.samples > 1 && !isSuspect(lesson);

/** Joins two states of a lesson. The evidence is that of the one with more samples paired, or else of the first. */
export function mergeLesson(a: Lesson, b: Lesson): Lesson {
  return {
    ...((b.paired ?? 0) > (a.paired ?? 0) ? b : a),
    profile: mergeProfiles([a.profile, b.profile]),
    positions: mergePositions([a.positions, b.positions]),
    samples: Math.max(a.samples, b.samples),
    isData: a.isData && b.isData,
    firstSeen: Math.min(a.firstSeen, b.firstSeen),
    lastSeen: Math.max(a.lastSeen, b.lastSeen),
  };
}

/** Joins what several comparators know. A full route keeps the oldest. */
export function mergeLessons(lessons: readonly Lesson[], since = 0): Lesson[] {
  const merged = new Map<string, Lesson>();
  for (const lesson of lessons.filter((one) => isCurrent(one, since))) {
    merged.set(keyOf(lesson), mergeLesson(merged.get(keyOf(lesson)) ?? lesson, lesson));
  }
  const rank = (a: Lesson, b: Lesson): number => a.firstSeen - b.firstSeen || keyOf(a).localeCompare(keyOf(b));
  return [...merged.values()].sort(rank).slice(0, MAX_LESSONS);
}

/** What a lesson allows, with its reach to a factor of two. Choices allow nothing until legacy has repeated one. */
function outlineOf(lesson: Lesson): string {
  const { forms, choices, lengths, reach = 0 } = lesson.profile;
  const state = [isTrusted(lesson), lesson.profile.becomes?.length, lesson.isData, lesson.paired === undefined];
  return JSON.stringify([
    forms,
    forms.includes("repeats") && choices,
    lengths,
    Math.round(Math.log2(reach)),
    lesson.positions,
    state,
  ]);
}

/** Whether some lessons are worth a write. */
export function holdsNews(lessons: readonly Lesson[], known: readonly Lesson[]): boolean {
  const byKey = new Map(known.map((lesson) => [keyOf(lesson), lesson]));
  return lessons.some((lesson) => {
    const old = byKey.get(keyOf(lesson));
    return !old || outlineOf(lesson) !== outlineOf(old) || lesson.lastSeen > old.lastSeen + COUNTS_STORED_MS;
  });
}
