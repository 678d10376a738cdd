import { inspect } from "node:util";
import { UserError } from "../../shared/errors.js";
import { shorten } from "../../shared/format/text.js";

// Specs run without a type check, so what the types promise is checked again.

/** The error for a value that is not allowed: `NAME is VALUE, but must be ALLOWED`. */
export function refusal(name: string, value: unknown, allowed: string): UserError {
  return new UserError(`${name} is ${shorten(inspect(value, { depth: 0 }), 80)}, but must be ${allowed}`);
}

export function requireWhole(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return;
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `between ${min} and ${max}`;
  throw refusal(name, value, `a whole number ${range}`);
}

export function requireText(name: string, value: unknown): void {
  if (typeof value !== "string" || value.trim() === "") throw refusal(name, value, "text");
}

export function requireKnownKeys(where: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) throw refusal(`${where}: the options`, options, "an object");
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new UserError(`${where}: ${unknown} is not a known option; allowed here: ${known.join(", ")}`);
}
