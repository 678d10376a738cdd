import { SECOND } from "../time.js";
import { digest } from "./digest.js";
import { areNear, clockOf, isWrittenTime, type Reading, readTime } from "./times.js";

export const UUID = "[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}";
export const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`;

/** Text that takes more values than this is no choice among a few. */
export const MAX_CHOICES = 8;
const MAX_FORMS = 96;
/** How far the candidate's clock reading may be from legacy's. */
const CLOCK_SLACK_MS = 30 * SECOND;
const LENGTH_SLACK = 0.2;

const IS_UUID = new RegExp(`^${UUID}$`);
const IS_NUMBER = new RegExp(`^${NUMBER}$`);
/** What a program prints where it has no value. */
const NO_VALUE = /^(?:undefined|null|none|nil|nan|unknown|[0-]*)$/i;
const CHARACTERS = Object.entries({
  digit: /\d/,
  "a-f": /[a-f]/,
  "g-z": /[g-z]/,
  "A-F": /[A-F]/,
  "G-Z": /[G-Z]/,
  dash: /[-_]/,
  base64: /[+/=]/,
  space: /\s/,
  other: /[^\w\s+/=-]/,
});

/** What legacy has been seen to put in one place. Habits only grow, so they merge in any order. */
export interface Habit {
  /** Such as `uuid`, `integer`, `clock 0 epoch3` or `has digit`. */
  readonly forms: readonly string[];
  /** Digests of the texts seen, while they are few. */
  readonly values: readonly string[];
  /** The shortest and the longest of those texts. */
  readonly lengths?: readonly [number, number];
}

/** Whether text is one value, which is never split. */
export function isAtomic(text: string): boolean {
  return IS_NUMBER.test(text) || IS_UUID.test(text) || isWrittenTime(text);
}

/** The clock that all the readings come from, if there is one. */
export function sharedClock(readings: readonly Reading[]): string | undefined {
  const clocks = new Set(readings.map(clockOf));
  return clocks.size === 1 ? [...clocks][0] : undefined;
}

/** The habit that some values of one place show. */
export function habitOf(readings: readonly Reading[]): Habit {
  const clock = sharedClock(readings);
  if (clock) return { forms: [clock], values: [] };
  const forms = readings.flatMap((reading) => formsOf(reading) ?? []);
  if (readings.every(({ text }) => isAtomic(text))) return mergeHabits([{ forms, values: [] }]);

  // Among hexadecimal ids, one of digits alone is no number.
  const texts = readings.map(({ text }) => text).filter((text) => !isAtomic(text) || IS_NUMBER.test(text));
  const isGenerated = new Set(texts.filter(looksRandom)).size >= 2;
  const habits = texts.map((text): Habit => {
    const traits = [...charactersOf(text), ...(isGenerated ? ["generated"] : [])];
    return { forms: traits, values: [digest(text)], lengths: [text.length, text.length] };
  });
  return mergeHabits([{ forms, values: [] }, ...habits]);
}

export function mergeHabits(habits: readonly Habit[]): Habit {
  const forms = [...new Set(habits.flatMap((habit) => habit.forms))].sort().slice(-MAX_FORMS);
  const values = [...new Set(habits.flatMap((habit) => habit.values))].sort();
  const lengths = habits.flatMap((habit) => habit.lengths ?? []).sort((a, b) => a - b);
  if (lengths.length === 0) return { forms, values };
  const range = [lengths[0] as number, lengths.at(-1) as number] as const;
  if (forms.includes("generated") || forms.includes("varied")) return { forms, values: [], lengths: range };
  if (values.length <= MAX_CHOICES) return { forms, values, lengths: range };
  return { forms: [...forms, "varied"].sort(), values: [], lengths: range };
}

/** Whether legacy's value and another are both what legacy does there. */
export function fits(habit: Habit, legacy: Reading, other: Reading): boolean {
  const clock = clockOf(legacy);
  if (clock && habit.forms.includes(clock) && areNear(legacy, other, CLOCK_SLACK_MS)) return true;
  return allows(habit, legacy) && allows(habit, other);
}

function allows({ forms, values, lengths }: Habit, reading: Reading): boolean {
  const { text } = reading;
  const has = (form: string): boolean => forms.includes(form);
  const own = lengths && IS_NUMBER.test(text) ? undefined : formsOf(reading);
  // A fraction is sometimes whole.
  if (own) return own.every((form) => has(form) || (form === "integer" && has("fraction")));
  if (!lengths) return false;
  if (values.length > 0) return values.includes(digest(text));
  const slack = Math.ceil(lengths[1] * LENGTH_SLACK);
  const hasLength = text.length >= lengths[0] - slack && text.length <= lengths[1] + slack;
  return hasLength && !NO_VALUE.test(text) && charactersOf(text).every(has);
}

/** Undefined for plain text. */
function formsOf(reading: Reading): string[] | undefined {
  const { text } = reading;
  if (IS_UUID.test(text)) return [NO_VALUE.test(text) ? "nil uuid" : /[A-F]/.test(text) ? "UUID" : "uuid"];
  if (IS_NUMBER.test(text))
    return [/[.e]/i.test(text) ? "fraction" : "integer", ...(text[0] === "-" ? ["negative"] : [])];
  const time = readTime(reading);
  return time && [`time ${time.layout}`];
}

function charactersOf(text: string): string[] {
  return CHARACTERS.flatMap(([name, pattern]) => (pattern.test(text) ? `has ${name}` : []));
}

function looksRandom(text: string): boolean {
  return /^\S{8,}$/.test(text) && /\d[a-z]+\d|[a-z]\d+[a-z]/i.test(text.slice(0, 200));
}
