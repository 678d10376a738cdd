import type { Finding } from "./generalise.js";
import type { Habit } from "./habit.js";
import { keyOf, keysFor, type Lesson, ORDER } from "./lessons.js";
import { type Place, WIDTHS, wayTo } from "./place.js";
import { type Spots, WHOLE_SPOTS } from "./spans.js";

/** The habits that may excuse a difference: trusted lessons, and what the sample itself has shown. */
export class Knowledge {
  readonly #lasting = new Map<string, Habit[]>();
  /** Those that hold for the reference answer alone. */
  readonly #passing = new Map<string, Habit[]>();
  readonly #paths: ReadonlySet<string>;

  constructor(known: ReadonlyArray<Lesson | Finding>) {
    for (const one of known) {
      const habits = "lasts" in one && !one.lasts ? this.#passing : this.#lasting;
      habits.set(keyOf(one), [...(habits.get(keyOf(one)) ?? []), one.habit]);
    }
    this.#paths = new Set(known.flatMap(({ part, path }) => (part === "body" ? ["$", ...wayTo(path)] : [])));
  }

  get isEmpty(): boolean {
    return this.#lasting.size + this.#passing.size === 0;
  }

  habits(place: Place, spots: Spots, type: string): Habit[] {
    const lookUp = (habits: ReadonlyMap<string, Habit[]>, lastingOnly: boolean): Habit[] =>
      habits.size > 0 ? keysFor(place, spots, type, lastingOnly).flatMap((key) => habits.get(key) ?? []) : [];
    return [...lookUp(this.#lasting, true), ...lookUp(this.#passing, false)];
  }

  orders(place: Place): Habit[] {
    return this.habits(place, WHOLE_SPOTS, ORDER);
  }

  /** Whether anything is known at or below a place in a body. */
  reaches(place: Place): boolean {
    return WIDTHS.some((width) => this.#paths.has(place[width]));
  }
}
