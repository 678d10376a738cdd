import { fits, type Habit, habitOf, mergeHabits, sharedClock } from "./habit.js";
import type { Knowledge } from "./knowledge.js";
import { ORDER } from "./lessons.js";
import { fitsOrder } from "./order.js";
import { nameOf, type Place } from "./place.js";
import type { Piece, Spots } from "./spans.js";
import { isCoarseClock, type Reading } from "./times.js";

/** What one piece of a value, or one list's order, was in each of legacy's answers to a request. */
export class Track {
  /** By answer, where it was not the reference's. */
  readonly others = new Map<number, string>();
  readonly reorderings = new Map<number, Habit>();

  constructor(
    readonly place: Place,
    readonly type: string,
    readonly spots: Spots,
    readonly piece: Piece,
    private readonly times: readonly number[],
  ) {}

  get name(): string {
    return nameOf({ part: this.place.part, path: this.place.general });
  }

  /** The captured answer's first. */
  get readings(): Reading[] {
    return this.times.map((at, answer) => ({ text: this.others.get(answer) ?? this.piece.text, at }));
  }

  /** Whether it changed between answers given within moments, and not only since the capture. */
  get wavers(): boolean {
    return this.others.size > (this.others.has(0) ? 1 : 0);
  }

  /** How often it differed from the answer before. */
  get changes(): number {
    return this.#runs().length - 1;
  }

  /** Whether it changed in a way that one write to the data does not explain. */
  get isConfirmed(): boolean {
    return this.changes > 1 || (this.wavers && this.isClock);
  }

  /** Whether data could not have done this, however busy: it follows the clock, or came back to an earlier value. */
  get isBeyondDoubt(): boolean {
    return new Set(this.#runs()).size < this.#runs().length || this.isClock;
  }

  get isCount(): boolean {
    return this.readings.every(({ text }) => /^-?\d+$/.test(text));
  }

  get isClock(): boolean {
    return sharedClock(this.readings) !== undefined;
  }

  /** Whether only waiting a second can tell if it is a clock, or the time of a write. */
  get awaitsTick(): boolean {
    return !this.isConfirmed && this.isClock && this.readings.every(isCoarseClock);
  }

  /** The captured answer is left out, as the data may have changed since. */
  get habit(): Habit {
    return this.type === ORDER ? mergeHabits([...this.reorderings.values()]) : habitOf(this.readings.slice(1));
  }

  /** Whether known habits explain all that it did from an answer on. */
  isExplained(knowledge: Knowledge, from: number): boolean {
    const known = knowledge.habits(this.place, this.spots, this.type);
    const readings = this.readings;
    return [...this.others.keys()].every((answer) => {
      const reordering = this.reorderings.get(answer);
      const explains = (habit: Habit): boolean =>
        reordering ? fitsOrder(habit, reordering) : fits(habit, readings[1] as Reading, readings[answer] as Reading);
      return answer < from || known.some(explains);
    });
  }

  #runs(): string[] {
    const texts = this.readings.map(({ text }) => text);
    return texts.filter((text, answer) => text !== texts[answer - 1]);
  }
}
