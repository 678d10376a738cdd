import type { Scope } from "../compare/rules/scope.js";
import { type Leaf, treeToJson, typeOf } from "../compare/tree/tree.js";
import type { Difference } from "../compare/types.js";
import { SECOND } from "../time.js";
import type { Comparer, TimedResponse } from "./comparer.js";
import { fits, type Habit } from "./habit.js";
import { ORDER } from "./lessons.js";
import { fitsOrder } from "./order.js";
import type { Place } from "./place.js";
import type { Move, Referee } from "./reconcile.js";
import { type Span, type Spots, spansOf, spotsOf, WHOLE_SPOTS } from "./spans.js";
import { areNear, clockOf } from "./times.js";

/** Gives the habits that are known of a place. */
export type Habits = (place: Place, spots: Spots, type: string) => Habit[];

/** One of legacy's answers against the candidate's, with what known habits explain taken out. */
export interface Review {
  readonly open: readonly Difference[];
  readonly noise: readonly Difference[];
  readonly limit?: string | undefined;
  /** Whether an open difference looks like two readings of a clock that shows only seconds. */
  readonly awaitsTick: boolean;
}

export async function review(
  comparer: Comparer,
  legacy: TimedResponse,
  candidate: TimedResponse,
  habits: Habits,
): Promise<Review> {
  const referee = new HabitReferee(comparer, [legacy.at, candidate.at], habits);
  const { differences, limit } = await comparer.compare(legacy, candidate, referee);
  return { open: differences, noise: referee.noise, limit, awaitsTick: referee.awaitsTick };
}

class HabitReferee implements Referee {
  readonly noise: Difference[] = [];
  awaitsTick = false;

  constructor(
    private readonly comparer: Comparer,
    private readonly times: readonly [legacy: number, candidate: number],
    private readonly habits: Habits,
  ) {}

  leaves(place: Place, legacy: Leaf, candidate: Leaf, scope: Scope): boolean {
    if (this.comparer.equality.same(legacy, candidate, scope)) return false;
    const [ours, theirs] = [this.comparer.textOf(legacy, scope), this.comparer.textOf(candidate, scope)];
    if (ours === undefined || theirs === undefined || ours === theirs) return false;
    const isExcused = (span: Span): boolean => {
      const [a, b] = [
        { text: span.legacy.text, at: this.times[0] },
        { text: span.other.text, at: this.times[1] },
      ];
      if (this.habits(place, spotsOf(ours, span.legacy), typeOf(legacy)).some((habit) => fits(habit, a, b)))
        return true;
      this.awaitsTick ||= clockOf(a) !== undefined && areNear(a, b, 2 * SECOND);
      return false;
    };
    if (spansOf(ours, theirs, isExcused).length > 0) return false;
    const values = { legacy: treeToJson(legacy), candidate: treeToJson(candidate) };
    this.noise.push({ part: place.part, path: place.exact, kind: "changed", ...values });
    return true;
  }

  move(place: Place, { legacy, other, reordering }: Move): boolean {
    if (!this.habits(place, WHOLE_SPOTS, ORDER).some((habit) => fitsOrder(habit, reordering))) return false;
    this.noise.push({
      part: "body",
      path: place.exact,
      kind: "order",
      legacy: treeToJson(legacy),
      candidate: treeToJson(other),
    });
    return true;
  }

  shuffles(place: Place): boolean {
    return this.habits(place, WHOLE_SPOTS, ORDER).length > 0;
  }
}
