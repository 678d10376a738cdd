import { HOUR } from "../time.js";
import { type Habit, mergeHabits } from "./habit.js";
import { lasts, type Place, WIDTHS } from "./place.js";
import type { Spots } from "./spans.js";

/** How long a lesson is kept after legacy last bore it out. */
export const LESSON_LIFETIME_MS = 24 * HOUR;

/** The most that is kept for one route. */
export const MAX_LESSONS = 200;

/** One sample may be a coincidence. */
const SAMPLES_TO_TRUST = 2;

/** The type of the lesson that a list's order varies. */
export const ORDER = "order";

/** Where a habit holds. */
export interface Subject {
  readonly part: Place["part"];
  readonly path: string;
  /** Where in the value: all of it, anywhere, or after a label that is known by its digest. */
  readonly spot: string;
  /** The type of the value, or `order`. */
  readonly type: string;
}

/** One thing that legacy varies by itself. It is plain JSON, and holds no value from any answer. */
export interface Lesson extends Subject {
  readonly habit: Habit;
  /** The samples in which legacy was seen to do it. */
  readonly samples: number;
  readonly firstSeen: number;
  readonly lastSeen: number;
}

/** Where comparators keep, and share, what they learned. */
export interface NoiseStore {
  load(route: string): Promise<Lesson[]>;
  /** Adds to what is kept for a route, and gives all that is kept now. */
  save(route: string, lessons: readonly Lesson[]): Promise<Lesson[]>;
}

export function keyOf({ part, path, spot, type }: Subject): string {
  return `${part} ${type} ${spot} ${path}`;
}

/** The keys under which a habit of this place may be known. Those that do not last hold for one answer alone. */
export function keysFor(place: Place, spots: Spots, type: string, lastingOnly: boolean): string[] {
  const paths = new Set(WIDTHS.flatMap((width) => (lastingOnly && !lasts(place, width) ? [] : place[width])));
  const usable = [...new Set(lastingOnly ? spots.slice(0, -1) : spots)];
  return [...paths].flatMap((path) => usable.map((spot) => keyOf({ part: place.part, path, spot, type })));
}

/** Whether it may excuse a difference without legacy being asked. */
export function isTrusted(lesson: Lesson): boolean {
  return lesson.samples >= SAMPLES_TO_TRUST && !hasExpired(lesson);
}

export function hasExpired(lesson: Lesson): boolean {
  return lesson.lastSeen + LESSON_LIFETIME_MS <= Date.now();
}

/** Joins what several comparators know, the same in any order. A full route keeps the trusted, then the oldest. */
export function mergeLessons(lessons: readonly Lesson[]): Lesson[] {
  const merged = new Map<string, Lesson>();
  for (const lesson of lessons.filter((one) => !hasExpired(one))) {
    const known = merged.get(keyOf(lesson)) ?? lesson;
    merged.set(keyOf(lesson), {
      ...known,
      habit: mergeHabits([known.habit, lesson.habit]),
      samples: Math.max(known.samples, lesson.samples),
      firstSeen: Math.min(known.firstSeen, lesson.firstSeen),
      lastSeen: Math.max(known.lastSeen, lesson.lastSeen),
    });
  }
  const rank = (a: Lesson, b: Lesson): number =>
    Number(isTrusted(b)) - Number(isTrusted(a)) || a.firstSeen - b.firstSeen || keyOf(a).localeCompare(keyOf(b));
  return [...merged.values()].sort(rank).slice(0, MAX_LESSONS);
}

/** Whether some lessons say anything that others do not. A higher count, or a sighting within the hour, is no news. */
export function holdsNews(lessons: readonly Lesson[], known: readonly Lesson[]): boolean {
  const byKey = new Map(known.map((lesson) => [keyOf(lesson), lesson]));
  return lessons.some((lesson) => {
    const old = byKey.get(keyOf(lesson));
    if (!old || isTrusted(lesson) !== isTrusted(old) || lesson.lastSeen > old.lastSeen + HOUR) return true;
    return JSON.stringify(lesson.habit) !== JSON.stringify(old.habit);
  });
}
