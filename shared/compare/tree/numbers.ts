import { Atom } from "./tree.js";

/** A number as digits times a power of ten. The digits have a sign, and no zero at either end; zero is `"0"`. */
export interface Decimal {
  readonly digits: string;
  readonly exponent: bigint;
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,1000}))?$/i;

export function parseDecimal(text: string): Decimal | undefined {
  const [matched, sign, whole = "", fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (matched === undefined) return undefined;
  const all = (whole + fraction).replace(/^0+/, "");
  let end = all.length;
  while (all[end - 1] === "0") end--;
  if (end === 0) return { digits: "0", exponent: 0n };
  return {
    digits: (sign === "-" ? "-" : "") + all.slice(0, end),
    exponent: BigInt(exponent) + BigInt(all.length - end - fraction.length),
  };
}

function spell(decimal: Decimal | undefined): string | undefined {
  return decimal && `${decimal.digits}e${decimal.exponent}`;
}

/** Decimal text as an exact leaf: a plain number if a double holds it, else an atom that keeps every digit. */
export function numberToTree(text: string): number | Atom {
  const exact = spell(parseDecimal(text));
  if (exact === undefined) return new Atom("number", text);
  const double = Number(text);
  return spell(parseDecimal(String(double))) === exact ? double : new Atom("number", exact, text);
}

/** Numbers whose exponents are further apart would take too many digits to subtract. */
const MAX_SHIFT = 5000n;

/** Whether two numbers differ by at most `absolute`, or by at most `relative` times the larger. Nothing is rounded. */
export function areClose(a: Decimal, b: Decimal, absolute: number, relative: number): boolean {
  const larger = (ratio: Decimal): Decimal[] =>
    [a, b].map(({ digits, exponent }) => ({
      digits: String(BigInt(digits) * BigInt(ratio.digits)),
      exponent: exponent + ratio.exponent,
    }));
  const bounds = [toDecimal(absolute), ...larger(toDecimal(relative))];
  return bounds.some((bound) => bound.digits !== "0" && isWithin(a, b, bound));
}

function toDecimal(value: number): Decimal {
  return parseDecimal(String(value)) as Decimal;
}

function isWithin(a: Decimal, b: Decimal, bound: Decimal): boolean {
  const exponents = [a, b, bound].filter(({ digits }) => digits !== "0").map(({ exponent }) => exponent);
  const [lowest = 0n] = exponents.toSorted((x, y) => Number(x - y));
  if (exponents.some((exponent) => exponent - lowest > MAX_SHIFT)) return false;
  const scale = ({ digits, exponent }: Decimal): bigint =>
    digits === "0" ? 0n : BigInt(digits) * 10n ** (exponent - lowest);
  const size = (value: bigint): bigint => (value < 0n ? -value : value);
  return size(scale(a) - scale(b)) <= size(scale(bound));
}
