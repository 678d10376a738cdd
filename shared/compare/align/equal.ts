import type { Equality, Placed } from "../equality.js";
import { groupSides, type Pair, range, type Sides, zip } from "./pairs.js";

/** How many neighbours an element under a tolerance is tried against. */
const NEIGHBOURS = 32;
/** How many elements may give up their partner to make room for one more pair. */
const MAX_CHAIN = 200;

/** Pairs as many equal elements as there are, whatever their order, in time close to linear. */
export function matchEqual(legacy: readonly Placed[], candidate: readonly Placed[], equality: Equality): Pair[] {
  const items = { legacy, candidate };
  const measures = { legacy: [] as number[][], candidate: [] as number[][] };
  const all = { legacy: range(0, legacy.length), candidate: range(0, candidate.length) };
  const groups = groupSides(all, (side, index) => {
    const { tree, scope } = items[side][index] as Placed;
    if (scope.tolerant) measures[side][index] = [];
    return equality.fingerprint(tree, scope, measures[side][index]);
  });
  const fits = (left: number, right: number): boolean => {
    const { tree, scope } = legacy[left] as Placed;
    return equality.same(tree, (candidate[right] as Placed).tree, scope);
  };
  return groups.flatMap((group) => {
    const first = legacy[group.legacy[0] ?? -1];
    return first?.scope.tolerant ? matchNear(group, measures, fits) : zip(group);
  });
}

type Measures = Record<keyof Sides, number[][]>;

/** Being near is not transitive, so the nearest partner is not always the right one: this is bipartite matching. */
function matchNear(group: Sides, measures: Measures, fits: (left: number, right: number) => boolean): Pair[] {
  const order = (a: number[] = [], b: number[] = []): number => {
    const at = a.findIndex((value, index) => value !== b[index]);
    return at < 0 ? 0 : Math.sign((a[at] as number) - (b[at] ?? 0));
  };
  const lefts = group.legacy.toSorted((a, b) => order(measures.legacy[a], measures.legacy[b]));
  const rights = group.candidate.toSorted((a, b) => order(measures.candidate[a], measures.candidate[b]));
  const partners = new Map<number, number>();
  const centres = new Map<number, number>();

  const neighbours = (left: number): number[] => {
    const centre = centres.get(left) ?? 0;
    return rights.slice(Math.max(0, centre - NEIGHBOURS), centre + NEIGHBOURS);
  };
  const place = (left: number, tried: Set<number>): boolean => {
    const near = neighbours(left);
    const right =
      near.find((right) => !partners.has(right) && fits(left, right)) ??
      near.find((right) => {
        if (tried.has(right) || tried.size >= MAX_CHAIN || !partners.has(right) || !fits(left, right)) return false;
        return place(partners.get(right) as number, tried.add(right));
      });
    if (right !== undefined) partners.set(right, left);
    return right !== undefined;
  };

  // Walking both sorted sides together pairs all that one measure can; `place` then mends what several leave over.
  const over: number[] = [];
  let next = 0;
  for (const left of lefts) {
    const isBehind = (right: number): boolean => order(measures.candidate[right], measures.legacy[left]) < 0;
    let fitting = false;
    for (; next < rights.length; next++) {
      fitting = fits(left, rights[next] as number);
      if (fitting || !isBehind(rights[next] as number)) break;
    }
    centres.set(left, next);
    if (fitting) partners.set(rights[next++] as number, left);
    else over.push(left);
  }
  let failures = 0;
  for (const left of over) {
    // Once this many have no partner the lists differ anyway, and searching on would only be slow.
    if (failures < NEIGHBOURS && !place(left, new Set())) failures++;
  }
  return [...partners].map(([right, left]) => [left, right]);
}
