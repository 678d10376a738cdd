import { generalisePath } from "../compare/paths.js";
import { plural } from "../format/text.js";
import { iso } from "../time.js";
import { hasExpired, isTrusted, LESSON_LIFETIME_MS, type Lesson, ORDER } from "./lessons.js";
import { keepsSorted } from "./order.js";
import { WHOLE } from "./spans.js";

export type Variation = "order" | "time" | "id" | "number" | "choice" | "text";

/** One thing that legacy varies by itself on a route, as users are shown it. It holds no value from any answer. */
export interface LearnedNoise {
  readonly part: "header" | "body";
  /** Works as a rule. */
  readonly path: string;
  readonly varies: Variation;
  /** What varies, in words: "a fresh UUID", "one of 3 values". */
  readonly description: string;
  /** The samples in which legacy was seen to vary it. */
  readonly samples: number;
  /** Whether it is excused without legacy being asked again. */
  readonly trusted: boolean;
  readonly firstSeen: string;
  readonly lastSeen: string;
  readonly expiresAt: string;
}

/** The lessons worth showing: those that have not expired, and that no wider one makes needless. */
export function currentLessons(lessons: readonly Lesson[]): Lesson[] {
  const current = lessons.filter((lesson) => !hasExpired(lesson));
  const isCovered = (lesson: Lesson): boolean =>
    current.some(
      (wider) =>
        wider.path !== lesson.path &&
        wider.path === generalisePath(lesson.path) &&
        isTrusted(wider) &&
        describe(wider).varies === describe(lesson).varies,
    );
  return current.filter((lesson) => !isCovered(lesson)).sort((a, b) => a.path.localeCompare(b.path));
}

export function toLearnedNoise(lesson: Lesson): LearnedNoise {
  const { part, path, samples, firstSeen, lastSeen } = lesson;
  const { varies, words } = describe(lesson);
  return {
    part,
    path,
    varies,
    description: lesson.spot === WHOLE ? words : `${words}, inside the text`,
    samples,
    trusted: isTrusted(lesson),
    firstSeen: iso(firstSeen),
    lastSeen: iso(lastSeen),
    expiresAt: iso(lastSeen + LESSON_LIFETIME_MS),
  };
}

function describe({ type, habit }: Lesson): { varies: Variation; words: string } {
  const has = (pattern: RegExp): boolean => habit.forms.some((form) => pattern.test(form));
  if (type === ORDER) return { varies: "order", words: keepsSorted(habit) ? "ties in any order" : "any order" };
  if (habit.values.length > 0) return { varies: "choice", words: `one of ${plural(habit.values.length, "value")}` };
  if (has(/^generated/)) return { varies: "id", words: "a fresh id" };
  if (habit.lengths) return { varies: "text", words: "changing text" };
  if (has(/uuid/i)) return { varies: "id", words: "a fresh UUID" };
  if (has(/^time/)) return { varies: "time", words: "a changing time" };
  if (has(/^(?:integer|fraction)/)) return { varies: "number", words: "a changing number" };
  return { varies: "time", words: has(/^clock 0 /) ? "the current time" : "a time that follows the clock" };
}
