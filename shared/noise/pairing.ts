import { groupSides, type Pair, range, type Sides, zip } from "../compare/align/pairs.js";
import type { Equality, Placed } from "../compare/equality.js";
import { type Columns, columnsOf } from "./columns.js";
import { UUID } from "./habit.js";
import { TIME } from "./times.js";

type Rows = Record<keyof Sides, ReadonlyMap<number, Columns>>;

/** Text that holds noise is known by what is left without its times and ids, or without any digit. */
const BLANKS = [new RegExp(String.raw`${TIME}|${UUID}|\b(?=\w{0,40}\d)\w{6,}`, "g"), /\d+/g];

/**
 * Which element of one list is which of the other, when either may be shuffled and hold noise. The engine pairs by how
 * much two elements share, which noise can outweigh; here a column counts for as much as the two lists agree on it.
 */
export function pairElements(legacy: readonly Placed[], other: readonly Placed[], equality: Equality): Pair[] {
  const pairs: Pair[] = [];
  let free: Sides = { legacy: range(0, legacy.length), candidate: range(0, other.length) };
  const take = (found: readonly Pair[]): void => {
    const [lefts, rights] = [new Set(found.map(([left]) => left)), new Set(found.map(([, right]) => right))];
    for (const pair of found) pairs.push(pair);
    free = {
      legacy: free.legacy.filter((index) => !lefts.has(index)),
      candidate: free.candidate.filter((index) => !rights.has(index)),
    };
  };
  const isOpen = (): boolean => free.legacy.length * free.candidate.length > 1;

  if (isOpen()) {
    const items = { legacy, candidate: other };
    const printOf = (side: keyof Sides, index: number): string => {
      const { tree, scope } = items[side][index] as Placed;
      return equality.fingerprint(tree, scope);
    };
    take(groupSides(free, printOf).flatMap(zipInPlace));
  }
  if (isOpen()) {
    const describe = (indexes: number[], items: readonly Placed[]): Map<number, Columns> =>
      new Map(indexes.map((index) => [index, withBlanks(columnsOf(items[index] as Placed, equality))]));
    const rows = { legacy: describe(free.legacy, legacy), candidate: describe(free.candidate, other) };
    const columns = weighColumns(rows);
    const steady = new Set(columns.flatMap(({ name, agreement }) => (agreement === 1 ? name : [])));
    const identityOf = (side: keyof Sides, index: number): string =>
      JSON.stringify([...(rows[side].get(index) ?? [])].filter(([name]) => steady.has(name)).sort());
    take(vote([...columns, { name: "", agreement: 1, groups: groupSides(free, identityOf) }]));
    take(groupSides(free, identityOf).flatMap(zipInPlace));
  }
  return [...pairs, ...zip(free)];
}

interface Column {
  readonly name: string;
  /** The elements that share each of its values. */
  readonly groups: readonly Sides[];
  /** The share of its values that both lists have. */
  readonly agreement: number;
}

function withBlanks(columns: Columns): Columns {
  const blanked = [...columns].flatMap(([name, value]) =>
    /^".*\d/s.test(value) ? BLANKS.map((blank, at) => [`${at}~${name}`, value.replace(blank, "")] as const) : [],
  );
  return new Map([...columns, ...blanked]);
}

function weighColumns(rows: Rows): Column[] {
  const holders = new Map<string, Sides>();
  for (const side of ["legacy", "candidate"] as const) {
    for (const [index, columns] of rows[side]) {
      for (const name of columns.keys()) {
        if (!holders.has(name)) holders.set(name, { legacy: [], candidate: [] });
        holders.get(name)?.[side].push(index);
      }
    }
  }
  return [...holders].map(([name, sides]) => {
    const groups = groupSides(sides, (side, index) => rows[side].get(index)?.get(name));
    const shared = groups.reduce((sum, group) => sum + Math.min(group.legacy.length, group.candidate.length), 0);
    return { name, groups, agreement: shared / Math.max(sides.legacy.length, sides.candidate.length) };
  });
}

/** A value that one element of each list holds votes for that pair. The strongest pairs win, then the nearest. */
function vote(columns: readonly Column[]): Pair[] {
  const offers = new Map<string, { pair: Pair; votes: number }>();
  for (const { groups, agreement } of columns) {
    const lone = groups.filter(({ legacy, candidate }) => legacy.length === 1 && candidate.length === 1);
    for (const pair of lone.flatMap(zip)) {
      offers.set(pair.join(), { pair, votes: (offers.get(pair.join())?.votes ?? 0) + agreement ** 2 });
    }
  }
  const distance = ([left, right]: Pair): number => Math.abs(left - right);
  const ranked = [...offers.values()].sort((a, b) => b.votes - a.votes || distance(a.pair) - distance(b.pair));
  const [lefts, rights] = [new Set<number>(), new Set<number>()];
  return ranked.flatMap(({ pair, votes }) => {
    // Fewer votes than this are what random numbers get by chance.
    if (votes < 0.25 || lefts.has(pair[0]) || rights.has(pair[1])) return [];
    lefts.add(pair[0]);
    rights.add(pair[1]);
    return [pair];
  });
}

/** Pairs elements that cannot be told apart, leaving in place those that can stay. */
function zipInPlace({ legacy, candidate }: Sides): Pair[] {
  if (legacy.length === candidate.length || legacy.length === 0 || candidate.length === 0)
    return zip({ legacy, candidate });
  const theirs = new Set(candidate);
  const staying = new Set(legacy.filter((index) => theirs.has(index)));
  const moving = (indexes: number[]): number[] => indexes.filter((index) => !staying.has(index));
  return [
    ...[...staying].map((index): Pair => [index, index]),
    ...zip({ legacy: moving(legacy), candidate: moving(candidate) }),
  ];
}
