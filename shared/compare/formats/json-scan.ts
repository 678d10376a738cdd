import { LIMITS, tooDeep } from "../limits.js";

export type Span = readonly [start: number, end: number];

/** What `JSON.parse` would not tell about a text. */
export interface JsonScan {
  /** How many keys its objects have, counting each repeat. */
  readonly members: number;
  /** The numbers that a double may not hold exactly. */
  readonly longNumbers: readonly Span[];
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const MINUS = 0x2d;
/** A double holds every decimal of this many digits. */
const SAFE_DIGITS = 15;

/** Passes over JSON text once, without checking it. Throws a `LimitError` if it nests too deep. */
export function scanJson(text: string, onKey?: (start: number) => void): JsonScan {
  const longNumbers: Span[] = [];
  let [members, depth, lastString] = [0, 0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      lastString = at;
      at = endOfString(text, at);
    } else if (code === COLON) {
      members++;
      onKey?.(lastString);
    } else if (isDigit(code) || code === MINUS) {
      const start = at;
      let hasExponent = false;
      for (let next = text.charCodeAt(at + 1); isInNumber(next); next = text.charCodeAt(++at + 1)) {
        if (next > 0x39) hasExponent = true;
      }
      if (hasExponent || at - start >= SAFE_DIGITS) longNumbers.push([start, at + 1]);
    } else if (opens(code)) {
      if (++depth > LIMITS.depth) throw tooDeep();
    } else if (closes(code)) depth--;
  }
  return { members, longNumbers };
}

/** The index of the quote that ends the string starting at `start`, or past the end of the text if none does. */
export function endOfString(text: string, start: number): number {
  let at = start + 1;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) break;
    if (code === BACKSLASH) at++;
  }
  return at;
}

export const opens = (code: number): boolean => code === 0x5b || code === 0x7b;
export const closes = (code: number): boolean => code === 0x5d || code === 0x7d;

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

/** A digit, or one of `+-.eE`. */
const isInNumber = (code: number): boolean =>
  isDigit(code) || code === 0x2e || code === 0x65 || code === 0x45 || code === MINUS || code === 0x2b;
