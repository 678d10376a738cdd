import type { Scope } from "../compare/rules/scope.js";
import { type Leaf, treeToJson, typeOf } from "../compare/tree/tree.js";
import type { Difference } from "../compare/types.js";
import type { Comparer, TimedResponse } from "./comparer.js";
import { fits } from "./habit.js";
import type { Knowledge } from "./knowledge.js";
import { fitsOrder } from "./order.js";
import type { Place } from "./place.js";
import type { Move, Referee } from "./reconcile.js";
import { type Span, spansOf, spotsOf } from "./spans.js";

/** One of legacy's answers against the candidate's, with the noise set apart. */
export interface Review {
  readonly differences: readonly Difference[];
  readonly noise: readonly Difference[];
  readonly limit?: string | undefined;
}

export async function review(
  comparer: Comparer,
  legacy: TimedResponse,
  candidate: TimedResponse,
  knowledge: Knowledge,
): Promise<Review> {
  const referee = new HabitReferee(comparer, [legacy.at, candidate.at], knowledge);
  const { differences, limit } = await comparer.compare(legacy, candidate, referee);
  return { differences, noise: referee.noise, limit };
}

/** Excuses what known habits explain, and lists it. */
class HabitReferee implements Referee {
  readonly noise: Difference[] = [];

  constructor(
    private readonly comparer: Comparer,
    private readonly times: readonly [legacy: number, candidate: number],
    private readonly knowledge: Knowledge,
  ) {}

  looksInto(place: Place, areEqual: () => boolean): boolean {
    return this.knowledge.reaches(place) && !areEqual();
  }

  leaves(place: Place, legacy: Leaf, candidate: Leaf, scope: Scope): boolean {
    if (place.part === "body" && !this.looksInto(place, () => this.comparer.equality.same(legacy, candidate, scope))) {
      return false;
    }
    const [ours, theirs] = [this.comparer.textOf(legacy, scope), this.comparer.textOf(candidate, scope)];
    if (ours === undefined || theirs === undefined || ours === theirs) return false;
    const [legacyAt, candidateAt] = this.times;
    const isExcused = (span: Span): boolean =>
      this.knowledge
        .habits(place, spotsOf(ours, span.legacy), typeOf(legacy))
        .some((habit) =>
          fits(habit, { text: span.legacy.text, at: legacyAt }, { text: span.other.text, at: candidateAt }),
        );
    if (spansOf(ours, theirs, isExcused).length > 0) return false;
    const values = { legacy: treeToJson(legacy), candidate: treeToJson(candidate) };
    this.noise.push({ part: place.part, path: place.exact, kind: "changed", ...values });
    return true;
  }

  move(place: Place, { legacy, other, reordering }: Move): boolean {
    if (!this.knowledge.orders(place).some((habit) => fitsOrder(habit, reordering))) return false;
    const values = { legacy: treeToJson(legacy), candidate: treeToJson(other) };
    this.noise.push({ part: place.part, path: place.exact, kind: "order", ...values });
    return true;
  }

  shuffles(place: Place): boolean {
    return this.knowledge.orders(place).length > 0;
  }
}
