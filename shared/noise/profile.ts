import { looksRandom } from "../base/ids.js";
import { SECOND } from "../base/time.js";
import { digest, isNow, offsetGap, READING_SLACK_MS, type Value } from "../compare/deviations/values.js";

/** What legacy has put in one place while it varied it. It holds no text and only grows, so it merges in any order. */
export interface Profile {
  /** What its values are and do, such as `uuid`, `has digit`, `time epoch3`, `repeats` or `clock`. */
  readonly forms: readonly string[];
  /** Digests of its texts, while they are few. */
  readonly choices: readonly string[];
  /** Digests of up to two of the texts that it has changed to. */
  readonly becomes?: readonly string[] | undefined;
  readonly lengths?: readonly [least: number, most: number] | undefined;
  /** The furthest that it has moved an amount from one answer to the next, and the same as a share of the amount. */
  readonly reach?: number | undefined;
  readonly share?: number | undefined;
}

const MAX_CHOICES = 8;
const MAX_FORMS = 96;
/** An amount is unknown if it is this many times as far from legacy's as legacy has ever moved it. */
const ROOM = 4;
/** How far two machines' clocks may be apart. */
export const CLOCK_SLACK_MS = 30 * SECOND;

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

const charactersOf = (text: string): string[] =>
  CHARACTERS.flatMap(([name, pattern]) => (pattern.test(text) ? `has ${name}` : []));

export const has = ({ forms }: Profile, form: string): boolean => forms.includes(form);

export const hasLike = ({ forms }: Profile, pattern: RegExp): boolean => forms.some((form) => pattern.test(form));

/** Whether a list whose order varies has always kept one of its columns in order. */
export const keepsSorted = (profile: Profile): boolean =>
  profile.forms.some((form) => form.startsWith("keeps ") && !has(profile, form.replace("keeps ", "")));

/** How far apart two amounts are. Times are measured as they stand or each from its own answer, whichever is less. */
export const gapOf = (a: Value, b: Value): number =>
  Math.min(Math.abs(Number(b.amount) - Number(a.amount)), offsetGap(a, b));

const shareOf = (a: Value, b: Value): number =>
  gapOf(a, b) / (Math.max(Math.abs(Number(a.amount)), Math.abs(Number(b.amount))) || 1);

/** Three digits are enough for a bound, and keep the numbers themselves out of the table. */
const highest = (numbers: ReadonlyArray<number | undefined>): number | undefined =>
  Number(Math.max(0, ...numbers.map((number) => number || 0)).toPrecision(3)) || undefined;

/** The profile of legacy's answers to one request, in the order in which they were given. */
export function profileOf(values: readonly Value[], type: string): Profile {
  const forms = values.flatMap((value) => value.forms);
  if (type === "order") return { forms: [...forms, "repeats"], choices: [] };
  const texts = values.map(({ text }) => text);
  const moves = values.slice(1).map((value, index) => [values[index] as Value, value] as const);
  if (new Set(texts).size < texts.length) forms.push("repeats");
  if (values.every(isNow)) forms.push("now");
  if (moves.every(([a, b]) => offsetGap(a, b) <= READING_SLACK_MS)) forms.push("clock");

  // Among hexadecimal ids, one of digits alone is no number.
  const isText = values.some((value) => value.forms.length === 0);
  if (isText) forms.push(...texts.flatMap(charactersOf));
  if (isText && new Set(texts.filter(looksRandom)).size > 1) forms.push("generated");
  const lengths = texts.map(({ length }) => length);
  return {
    forms,
    choices: texts.map(digest),
    becomes: texts.filter((text) => text !== texts[0]).map(digest),
    lengths: isText || forms.includes("padded") ? [Math.min(...lengths), Math.max(...lengths)] : undefined,
    reach: highest(moves.map(([a, b]) => gapOf(a, b))),
    share: highest(moves.map(([a, b]) => shareOf(a, b))),
  };
}

export function mergeProfiles(profiles: readonly Profile[]): Profile {
  const forms = new Set(profiles.flatMap((profile) => profile.forms));
  const choices = [...new Set(profiles.flatMap((profile) => profile.choices))].sort();
  if (choices.length > MAX_CHOICES) forms.add("varied");
  const lengths = profiles.flatMap((profile) => profile.lengths ?? []);
  return {
    forms: [...forms].sort().slice(-MAX_FORMS),
    choices: forms.has("varied") ? [] : choices,
    becomes: [...new Set(profiles.flatMap(({ becomes = [] }) => becomes))].sort().slice(0, 2),
    lengths: lengths.length > 0 ? [Math.min(...lengths), Math.max(...lengths)] : undefined,
    reach: highest(profiles.map(({ reach }) => reach)),
    share: highest(profiles.map(({ share }) => share)),
  };
}

export const isChoice = ({ choices }: Profile, { text }: Value): boolean => choices.includes(digest(text));

/** Whether legacy has given values like this one. `beside` are its own values for the same request. */
export function fits(profile: Profile, type: string, value: Value, beside: readonly Value[]): boolean {
  // Any order may keep a column sorted, and a fraction is sometimes whole.
  const isKnown = (form: string): boolean =>
    has(profile, form) || form.startsWith("keeps ") || (form === "integer" && has(profile, "fraction"));
  if (type === "order") return value.forms.every(isKnown);
  if (isChoice(profile, value) && has(profile, "repeats")) return true;
  const isText = value.forms.length === 0 || (value.amount !== undefined && has(profile, "has digit"));
  // Once legacy has come back to one of a few words or whole numbers, those are taken to be all.
  const isClosed = has(profile, "repeats") && !has(profile, "varied");
  if (isClosed && (isText || (value.forms.includes("integer") && !has(profile, "fraction")))) return false;
  if (isText) return hasLength(profile, value.text) && charactersOf(value.text).every((one) => has(profile, one));
  if (!value.forms.every(isKnown) || (has(profile, "padded") && !hasLength(profile, value.text))) return false;
  return value.amount === undefined || beside.some((own) => isWithinReach(profile, own, value));
}

function isWithinReach({ reach = 0, share = 0 }: Profile, own: Value, value: Value): boolean {
  if (value.time) return gapOf(own, value) <= Math.max(READING_SLACK_MS, ROOM * reach);
  return gapOf(own, value) <= ROOM * reach && shareOf(own, value) <= ROOM * share;
}

/** A length that has never varied is exact. One that has may lie as far outside its range as that is wide. */
function hasLength({ lengths }: Profile, { length }: string): boolean {
  if (!lengths) return false;
  const [least, most] = lengths;
  return length >= Math.max(least - (most - least), least / 2) && length <= most + (most - least);
}
