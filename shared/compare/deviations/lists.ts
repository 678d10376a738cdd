// Which element of one list is which of another, when either may be shuffled, hold noise or have moved on.
import { UUID } from "../../base/ids.js";
import { TIME } from "../../base/timestamps.js";
import type { Equality, Placed } from "../align/equality.js";
import { alignLists } from "../align/lists.js";
import { groupItems, inLegacyOrder, longestRun, type Pair, takeGreedily, unpaired, zip } from "../align/pairs.js";
import { compileRules } from "../rules/rules.js";
import { Element, isLeaf, isList, treeToJson } from "../tree/tree.js";
import { replaceNodes } from "../walk/replace-nodes.js";
import { placeOf } from "./place.js";
import { digest, readValue } from "./values.js";

/** The values in one element of a list, by where they stand in it. */
type Row = Readonly<Record<string, string>>;

/** Enough to tell elements apart, and a bound on the work for large ones. */
const MAX_NODES = 64;
const MAX_COLUMNS = 24;
/** Text that holds noise is known by what is left without its times and ids, or without any digit. */
const BLANKS = [/$^/, new RegExp(String.raw`${TIME}|${UUID}|\b(?=\w{0,40}\d)\w{6,}`, "g"), /\d+/g];

/** How a list of plain values is disturbed when a new one stands elsewhere than the one that it replaces. */
const SHIFTED = "shifted";

export interface Correspondence {
  readonly pairs: readonly Pair[];
  /** The left's elements that are paired with others, which have only taken their place. */
  readonly replaced: readonly number[];
  /** Whether elements that are in both lists stand in another order. */
  readonly moved: boolean;
  /** Digests of the ways in which the order is lost, column by column. Ties that change places disturb no column. */
  readonly disturbed: readonly string[];
  /** Digests of the columns whose values vary, and stand in the same order in spite of a move. */
  readonly kept: readonly string[];
  /** The same for two answers that have the same order. */
  readonly signature: string;
}

export function correspond(
  leftItems: readonly Placed[],
  rightItems: readonly Placed[],
  equality: Equality,
): Correspondence {
  const [left, right] = [
    leftItems.map((item) => rowOf(item, equality)),
    rightItems.map((item) => rowOf(item, equality)),
  ];
  const scope = compileRules().body;
  const identify = identifierOf(left, right);
  const placed = (rows: readonly Row[]): Placed[] => rows.map((row) => ({ tree: identify(row), scope }));
  // Among lists of one length, the engine would rather take a swap and a change for changes in place.
  const { equal, others } = alignLists(placed(left), placed(right), scope, equality, left.length === right.length);
  const aligned = inLegacyOrder([...equal, ...others]);
  const byKey = pairByKey(left, right);
  const found = takeGreedily([...byKey, ...aligned]);
  const pairs = [...found, ...zip(unpaired(found, left.length, right.length))];
  const keyed = new Set(byKey.map(([index]) => index));
  const replaced = left.length > 1 ? pairs.map(([index]) => index).filter((index) => !keyed.has(index)) : [];

  const moved = isCrossed(aligned);
  const names = namesIn(left).slice(0, MAX_COLUMNS);
  const reordered = aligned.toSorted((a, b) => a[1] - b[1]).map(([index]) => left[index]);
  const isShuffled = (name: string): boolean =>
    aligned.some(([index], at) => left[index]?.[name] !== reordered[at]?.[name]);
  const shuffled = moved ? names.filter(isShuffled) : [];
  const kept = moved ? names.filter((name) => !isShuffled(name) && new Set(column(left, name)).size > 1) : [];
  const isPlain = leftItems.every(({ tree }) => isLeaf(tree));
  const shifted = isPlain && !moved && isCrossed(pairs) ? [SHIFTED] : [];
  // Three plain values, such as load averages, are too often in order by chance.
  const isLong = left.length >= (isPlain ? 4 : 3);
  const unsorted = isLong
    ? names.filter((name) => !name.includes("[*]") && losesOrder(column(left, name), column(right, name)))
    : [];
  const isUnique = (texts: readonly string[]): boolean => new Set(texts).size === texts.length;
  const doubled =
    isLong && left.length === right.length
      ? names.filter((name) => isUnique(column(left, name)) && !isUnique(column(right, name)))
      : [];
  return {
    pairs,
    replaced,
    moved,
    disturbed: [...shuffled, ...unsorted.map((name) => `unsorted ${name}`), ...doubled.map((name) => `doubled ${name}`)]
      .map(digest)
      .concat(shifted),
    kept: kept.map(digest),
    signature: digest(
      String(moved || shifted.length > 0 ? aligned : [...unsorted, ...doubled].map((name) => column(right, name))),
    ),
  };
}

const isCrossed = (pairs: readonly Pair[]): boolean => longestRun(pairs).length < pairs.length;
const namesIn = (rows: readonly Row[]): string[] => [...new Set(rows.flatMap((row) => Object.keys(row)))];
const column = (rows: readonly Row[], name: string): string[] => rows.flatMap((row) => row[name] ?? []);

function rowOf({ tree, scope }: Placed, equality: Equality): Row {
  const columns = new Map<string, string[]>();
  let nodes = 0;
  replaceNodes(
    tree,
    scope,
    (node) => {
      if (node.scope.ignored || nodes++ > MAX_NODES) return node.tree;
      if (!isLeaf(node.tree)) return undefined;
      const text = equality.mask(String(treeToJson(node.tree)), node.scope);
      // An element that is a list may be a tuple, whose positions are its columns.
      for (const name of new Set([placeOf(node.path).path, ...(isList(tree) ? [node.path] : [])])) {
        columns.set(name, [...(columns.get(name) ?? []), text]);
      }
      return node.tree;
    },
    tree instanceof Element ? "/row" : "$",
  );
  return Object.fromEntries([...columns].map(([name, values]) => [name, values.sort().join()]));
}

/**
 * The elements that are in both lists. Their key is the column with no value twice that the lists share most of. Unless
 * it pairs every element, a shared key may be chance, so half of the element must agree.
 */
function pairByKey(left: readonly Row[], right: readonly Row[]): Pair[] {
  const byColumn = namesIn(left)
    .slice(0, MAX_COLUMNS)
    .map((name) => {
      const groups = groupItems(left, right, (row) => row[name]);
      return groups.every(({ legacy, candidate }) => legacy.length < 2 && candidate.length < 2)
        ? groups.flatMap(zip)
        : [];
    });
  const best = byColumn.reduce((a, b) => (b.length > a.length ? b : a), []);
  if (best.length === Math.min(left.length, right.length)) return best;
  return best.filter(([a, b]) => {
    const cells = Object.entries(left[a] as Row);
    return 2 * cells.filter(([name, value]) => right[b]?.[name] === value).length >= cells.length;
  });
}

/** The engine pairs elements by all that they share, which noise can outweigh. So it gets only what the lists agree on. */
function identifierOf(left: readonly Row[], right: readonly Row[]): (row: Row) => Row {
  const columns = namesIn(left)
    .slice(0, MAX_NODES)
    .map((name) => {
      const ways = BLANKS.map((blank) => {
        const read = (row: Row): string =>
          (Number.isNaN(Number(row[name])) ? row[name]?.replace(blank, "") : row[name]) ?? "";
        const groups = groupItems(left, right, read);
        const agreement = groups.length > 1 ? groups.flatMap(zip).length / Math.min(left.length, right.length) : 0;
        return { name, read, agreement, isUnique: groups.every(({ legacy }) => legacy.length < 2) };
      });
      const best = ways.reduce((a, b) => (b.agreement > a.agreement ? b : a));
      return ways.find(({ agreement, isUnique }) => isUnique && agreement > 0.6) ?? best;
    });
  const best = Math.max(0.51, ...columns.map(({ agreement }) => agreement));
  const telling = columns.filter(({ agreement, isUnique }) => agreement === best || (isUnique && agreement > 0.7));
  return (row) => Object.fromEntries(telling.map(({ name, read }) => [name, read(row)]));
}

/** Whether the left column is sorted, and the right one is not sorted in the same way. */
function losesOrder(left: readonly string[], right: readonly string[]): boolean {
  const [wanted, found] = [directionsIn(left), directionsIn(right)];
  return wanted.size === 1 && [...found].some((one) => !wanted.has(one));
}

/** Which ways a column goes from one element to the next: up, down, or both. */
function directionsIn(texts: readonly string[]): Set<boolean> {
  const keys = texts.map((text) => readValue(text, 0).amount ?? text);
  return new Set(keys.slice(1).flatMap((key, at) => (key === keys[at] ? [] : key > (keys[at] as typeof key))));
}
