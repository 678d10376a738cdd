import { afterEach, beforeEach, vi } from "vitest";

/** Gives each test of a file a date that moves only when it is told to. */
export function useFakeClock() {
  beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2026-03-01T09:00:00Z") }));
  afterEach(() => vi.useRealTimers());
}

/** The time, which moves on a little with every reading. */
export function now() {
  vi.advanceTimersByTime(7);
  return new Date();
}

/** A sample's time in the queue. */
export const delay = () => vi.advanceTimersByTime(1500);
