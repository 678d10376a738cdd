import { DAY, SECOND } from "../time.js";

const TIME_OF_DAY = String.raw`\d{1,2}:\d\d:\d\d(?:[.,]\d{1,9})?`;

/** An ISO timestamp, or the time of day that every other way to write a time has in it. */
export const TIME = String.raw`(?:\d{4}-\d\d-\d\dT)?${TIME_OF_DAY}(?:Z|[+-]\d\d:?\d\d)?`;

const WRITTEN_TIME = new RegExp(`^${TIME}$`);
/** Seconds since 1970, or milliseconds, microseconds or nanoseconds. */
const EPOCH = /^(\d{10})((?:\d{3}){0,3})(\.\d+)?$/;

/** Lifetimes and time zones are round, so a time that is off the clock by anything else was not read from it. */
const ROUND_OFFSET_MS = 30 * SECOND;
/** `Date` is cut to the second, and is not read from the clock at the same moment. */
const READING_SLACK_MS = 3 * SECOND;
const MAX_OFFSET_MS = 400 * DAY;

/** Some text from an answer, and when that answer was given. */
export interface Reading {
  readonly text: string;
  readonly at: number;
}

export interface Time {
  readonly ms: number;
  /** How it is written. Many libraries drop a fraction's last zeros, so its length does not count. */
  readonly layout: string;
}

export function isWrittenTime(text: string): boolean {
  return WRITTEN_TIME.test(text);
}

/** A time without a zone is read as UTC, and one without a date as on the answer's day. */
export function readTime({ text, at }: Reading): Time | undefined {
  const [epoch, seconds, finer = ""] = EPOCH.exec(text) ?? [];
  if (epoch) return { ms: Number(`${seconds}.${finer}0`) * SECOND, layout: `epoch${finer.length}` };
  if (!isWrittenTime(text)) return undefined;
  const day = text.includes("T") ? "" : new Date(at).toISOString().slice(0, 11);
  const zone = /Z$|[+-]\d\d:?\d\d$/.test(text) ? "" : "Z";
  const ms = Date.parse(day + text.replace(/^\d:/, "0$&").replace(",", ".") + zone);
  return Number.isNaN(ms) ? undefined : { ms, layout: text.replace(/\d+/g, "0") };
}

/** For a time that seems read from the clock: its layout, and how far ahead of the clock it is. */
export function clockOf(reading: Reading): string | undefined {
  const time = readTime(reading);
  if (!time) return undefined;
  const ahead = time.ms - reading.at;
  const offset = Math.round(ahead / ROUND_OFFSET_MS) * ROUND_OFFSET_MS;
  const isClock = Math.abs(ahead - offset) <= READING_SLACK_MS && Math.abs(offset) <= MAX_OFFSET_MS;
  return isClock ? `clock ${offset / SECOND} ${time.layout}` : undefined;
}

/** Whether a time seems read from a clock that shows only seconds, and so may look steady for one. */
export function isCoarseClock(reading: Reading): boolean {
  return clockOf(reading) !== undefined && !/[.,]|^\d{11}/.test(reading.text);
}

/** Whether two times are written alike and are near each other, as they stand or each against its own clock. */
export function areNear(a: Reading, b: Reading, slackMs: number): boolean {
  const [first, second] = [readTime(a), readTime(b)];
  if (!first || first.layout !== second?.layout) return false;
  const gap = second.ms - first.ms;
  return Math.min(Math.abs(gap), Math.abs(gap - (b.at - a.at))) <= slackMs;
}
