import { inspect } from "node:util";
import { UserError } from "../../shared/errors.js";
import { shorten } from "../../shared/format/text.js";

/** Says what a value must be, unless it is that already. */
export type Check = (value: unknown) => string | undefined;

export const isFunction = (value: unknown): value is (...args: unknown[]) => unknown => typeof value === "function";

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const isRate = (value: unknown): value is number => typeof value === "number" && value >= 0 && value <= 1;

export function mustBe(allowed: string, test: (value: unknown) => boolean): Check {
  return (value) => (test(value) ? undefined : allowed);
}

export function optional(check: Check): Check {
  return (value) => (value === undefined ? undefined : check(value));
}

export const text = mustBe("text", (value) => typeof value === "string" && value.trim() !== "");

export const count = mustBe("a whole number, 1 or more", (value) => Number.isInteger(value) && Number(value) >= 1);

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const milliseconds = mustBe(
  `a number of milliseconds, above 0 and at most ${LONGEST_TIMER_MS}`,
  (value) => typeof value === "number" && value > 0 && value <= LONGEST_TIMER_MS,
);

/** The error for a value that is not allowed. */
export function refusal(place: string, value: unknown, allowed: string): UserError {
  const shown = value === undefined ? "missing" : shorten(inspect(value, { depth: 1, breakLength: Infinity }), 80);
  return new UserError(`${place} is ${shown}, but must be ${allowed}`);
}

/** Refuses an unknown option or a bad value, which a caller without a type checker can pass. */
export function checkOptions(owner: string, options: unknown, checks: Readonly<Record<string, Check>>): void {
  if (!isObject(options)) throw refusal(`${owner}: the argument`, options, "an object of options");
  for (const [key, check] of Object.entries(checks)) {
    const allowed = check(options[key]);
    if (allowed) throw refusal(`${owner}: ${key}`, options[key], allowed);
  }
  const unknown = Object.keys(options).find((key) => !Object.hasOwn(checks, key));
  if (unknown)
    throw new UserError(`${owner}: ${unknown} is not an option; there are ${Object.keys(checks).join(", ")}`);
}
