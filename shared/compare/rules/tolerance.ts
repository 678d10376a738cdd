import { areClose, type Decimal, parseDecimal } from "../tree/numbers.js";
import { Atom, type Leaf } from "../tree/tree.js";
import type { Tolerance } from "./scope.js";

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:[.,](\d+))? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;
const HTTP_TIME = /^[a-z]{3,9}, \d\d?[ -][a-z]{3}[ -]\d{2,4} \d\d:\d\d:\d\d (?:GMT|UTC|[+-]\d{4})$/i;

/** As seconds since 1970 this is the year 5138, so a larger number counts milliseconds. */
const FIRST_IN_MILLISECONDS = 1e11;

/** Whether two leaves of one type are near enough for any of the tolerances. */
export function withinTolerance(a: Leaf, b: Leaf, tolerances: readonly Tolerance[]): boolean {
  return tolerances.some(({ absolute, relative, seconds }) => {
    if (seconds !== undefined && near(instantOf(a), instantOf(b), seconds, 0)) return true;
    return (absolute ?? relative) !== undefined && near(amountOf(a), amountOf(b), absolute ?? 0, relative ?? 0);
  });
}

/** Roughly where a value lies on the scale of its tolerances. No value further away than `reach` is within them. */
export interface Measure {
  readonly value: number;
  readonly reach: number;
}

/** Doubles can add and subtract values up to this without overflow. */
const LARGEST = 1e300;
const ROUNDING = 1e-14;

/** A leaf's measure, or undefined when none of the tolerances applies to it. */
export function measure(leaf: Leaf, tolerances: readonly Tolerance[]): Measure | undefined {
  const amount = tolerances.some(({ absolute, relative }) => (absolute ?? relative) !== undefined) && amountOf(leaf);
  const decimal = amount || (tolerances.some(({ seconds }) => seconds !== undefined) && instantOf(leaf));
  if (!decimal) return undefined;
  const value = Math.max(-LARGEST, Math.min(LARGEST, Number(`${decimal.digits}e${decimal.exponent}`)));
  const reaches = tolerances.flatMap(({ absolute = 0, relative = 0, seconds = 0 }) => [
    absolute,
    relative < 1 ? (Math.abs(value) * relative) / (1 - relative) : Number.POSITIVE_INFINITY,
    amount ? seconds * 1000 : seconds,
  ]);
  const reach = Math.max(...reaches);
  return { value, reach: reach + (reach + Math.abs(value)) * ROUNDING };
}

function near(a: Decimal | undefined, b: Decimal | undefined, absolute: number, relative: number): boolean {
  if (!a || !b) return false;
  return (a.digits === b.digits && a.exponent === b.exponent) || areClose(a, b, absolute, relative);
}

function textOf(leaf: Leaf): string {
  if (!(leaf instanceof Atom)) return String(leaf).trim();
  return ["number", "bigint", "Date"].includes(leaf.type) ? leaf.text : "";
}

// Text counts too: XML, CSV and forms have no other kind of number. `1,000` is ambiguous, so it is no number here.
function amountOf(leaf: Leaf): Decimal | undefined {
  const text = textOf(leaf);
  return parseDecimal(/,\d{3}$/.test(text) ? text : text.replace(",", "."));
}

/** Seconds since 1970. A time with no zone is taken as UTC. */
function instantOf(leaf: Leaf): Decimal | undefined {
  const text = textOf(leaf);
  if (HTTP_TIME.test(text)) return parseDecimal(String(Date.parse(text) / 1000));
  const [, day, time = "00:00", fraction = "", zone = "Z"] = ISO_TIME.exec(text) ?? [];
  if (day === undefined) {
    const count = parseDecimal(text);
    return count && Number(text) >= FIRST_IN_MILLISECONDS ? { ...count, exponent: count.exponent - 3n } : count;
  }
  const offset = /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}` : "Z";
  const seconds = Date.parse(`${day}T${time}${offset}`) / 1000;
  if (Number.isNaN(seconds)) return undefined;
  const scaled = BigInt(seconds) * 10n ** BigInt(fraction.length) + BigInt(fraction || 0);
  return parseDecimal(`${scaled}e-${fraction.length}`);
}
