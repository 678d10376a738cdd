import type { Scope } from "../compare/rules/scope.js";
import { type Leaf, typeOf } from "../compare/tree/tree.js";
import type { Comparer, TimedResponse } from "./comparer.js";
import { fits, type Habit, habitOf, mergeHabits, sharedClock } from "./habit.js";
import { ORDER } from "./lessons.js";
import { fitsOrder } from "./order.js";
import { type Place, WIDTHS } from "./place.js";
import type { Move, Referee } from "./reconcile.js";
import type { Habits } from "./review.js";
import { type Piece, type Spots, spansOf, spotsOf, WHOLE_SPOTS } from "./spans.js";
import type { Reading } from "./times.js";

/** A leaf of the reference answer. */
export interface Value {
  readonly place: Place;
  readonly type: string;
  readonly text: string;
}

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

  /** The captured answer's first. */
  get readings(): Reading[] {
    return this.times.map((at, answer) => ({ text: this.others.get(answer) ?? this.piece.text, at }));
  }

  /** Whether it changed between answers given within moments, and not only since the capture. */
  get wavers(): boolean {
    return this.others.size > (this.others.has(0) ? 1 : 0) || this.isClock;
  }

  /** Whether it changed in a way that one write to the data does not explain. */
  get isConfirmed(): boolean {
    return this.#runs().length > 2 || this.isClock;
  }

  /** Whether data could not have done this, however busy: it follows the clock, or came back to an earlier value. */
  get isBeyondDoubt(): boolean {
    return new Set(this.#runs()).size < this.#runs().length || this.isClock;
  }

  get isClock(): boolean {
    return sharedClock(this.readings) !== undefined;
  }

  /** The captured answer is left out, as the data may have changed since. */
  get habit(): Habit {
    return this.type === ORDER ? mergeHabits([...this.reorderings.values()]) : habitOf(this.readings.slice(1));
  }

  /** Whether known habits explain all that it did from an answer on. */
  isExplained(habits: Habits, from: number): boolean {
    const known = habits(this.place, this.spots, this.type);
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

/** How legacy's answers to one request differ. Each is held against the second, so that elements keep their paths. */
export class Observations implements Referee {
  readonly tracks = new Map<string, Track>();
  /** By exact path. */
  readonly values = new Map<string, Value>();
  /** The exact paths of the lists that could be reordered, by each of their paths. */
  readonly lists = new Map<string, Set<string>>();
  readonly #times: number[] = [];
  #answer = 0;

  constructor(
    private readonly comparer: Comparer,
    readonly reference: TimedResponse,
    private readonly isKnownToShuffle: (place: Place) => boolean,
  ) {}

  /** The index of the answer that was added last. */
  get latest(): number {
    return this.#answer;
  }

  /** Adds the captured answer first, and then each one that came after the reference. */
  async add(answer: TimedResponse): Promise<void> {
    this.#answer = this.#times.length;
    this.#times.push(answer.at, ...(this.#answer === 0 ? [this.reference.at] : []));
    await this.comparer.compare(this.reference, answer, this);
  }

  leaves(place: Place, reference: Leaf, other: Leaf, scope: Scope): boolean {
    const [text, theirs] = [this.comparer.textOf(reference, scope), this.comparer.textOf(other, scope)];
    if (text === undefined || theirs === undefined) return true;
    const type = typeOf(reference);
    this.values.set(`${place.part} ${place.exact}`, { place, type, text });
    if (this.comparer.equality.same(reference, other, scope)) return true;
    for (const span of spansOf(text, theirs)) {
      this.#track(place, type, spotsOf(text, span.legacy), span.legacy).others.set(this.#answer, span.other.text);
    }
    return true;
  }

  move(place: Place, { signature, reordering }: Move): boolean {
    const track = this.#track(place, ORDER, WHOLE_SPOTS, { text: "", start: 0 });
    track.others.set(this.#answer, signature);
    track.reorderings.set(this.#answer, reordering);
    return true;
  }

  shuffles(place: Place): boolean {
    for (const path of WIDTHS.map((width) => place[width])) {
      this.lists.set(path, (this.lists.get(path) ?? new Set<string>()).add(place.exact));
    }
    return this.isKnownToShuffle(place);
  }

  #track(place: Place, type: string, spots: Spots, piece: Piece): Track {
    const key = `${place.part} ${type} ${piece.start} ${piece.text.length} ${place.exact}`;
    const track = this.tracks.get(key) ?? new Track(place, type, spots, piece, this.#times);
    this.tracks.set(key, track);
    return track;
  }
}
