import { groupSides, inLegacyOrder, type Pair, range, unpaired } from "../compare/align/pairs.js";
import type { Equality, Placed } from "../compare/equality.js";
import { attributeStep, nodeStep, TEXT } from "../compare/rules/path-syntax.js";
import type { Scope } from "../compare/rules/scope.js";
import {
  Element,
  type Fields,
  fieldOf,
  Instance,
  isFields,
  isLeaf,
  isList,
  type Leaf,
  type Tree,
  typeOf,
} from "../compare/tree/tree.js";
import { childrenOf } from "../compare/walk/markup.js";
import { columnsOf } from "./columns.js";
import type { Habit } from "./habit.js";
import { reorderingOf } from "./order.js";
import { pairElements } from "./pairing.js";
import { elementPlace, fieldPlace, type Place, stepInto } from "./place.js";

/** The same elements in another order. */
export interface Move {
  readonly legacy: Tree;
  readonly other: Tree;
  readonly reordering: Habit;
  /** The same for two answers that have the same order. */
  readonly signature: string;
}

/** Hears of pairs of leaves and of reorderings, and says which are to be undone. */
export interface Referee {
  /** Whether to go through an object, a list or an element at all. */
  looksInto(place: Place, areEqual: () => boolean): boolean;
  leaves(place: Place, legacy: Leaf, other: Leaf, scope: Scope): boolean;
  move(place: Place, move: Move): boolean;
  /** Asked of every list of two or more: whether legacy is known to shuffle it, although this time it may not have. */
  shuffles(place: Place): boolean;
}

/** A child of a list or an element. Only children of one name are paired. */
interface Item extends Placed {
  readonly name: string;
  /** The rules and the place that it has as the child at its position. */
  locate(isShuffled: boolean): [Scope, Place];
}

/** Undoes in one tree what a referee excuses, so that the engine, which stays the judge, finds only the rest. */
export class Reconciler {
  constructor(
    private readonly equality: Equality,
    private readonly referee: Referee,
  ) {}

  /** `other`, with legacy's value or order wherever the referee says so. */
  reconcile(legacy: Tree, other: Tree, scope: Scope, place: Place): Tree {
    if (scope.ignored || typeOf(legacy) !== typeOf(other)) return other;
    if (isLeaf(legacy) && isLeaf(other)) return this.referee.leaves(place, legacy, other, scope) ? legacy : other;
    if (!this.referee.looksInto(place, () => this.equality.same(legacy, other, scope))) return other;
    if (isFields(legacy) && isFields(other)) return this.fields(legacy, other, scope, place);
    if (legacy instanceof Element && other instanceof Element) return this.element(legacy, other, scope, place);
    if (isList(legacy) && isList(other)) {
      return this.children(listItems(legacy, scope, place), listItems(other, scope, place), scope, place);
    }
    if (!(legacy instanceof Instance && other instanceof Instance) || other.unordered) return other;
    return new Instance(other.type, this.reconcile(legacy.content, other.content, scope, place) as Instance["content"]);
  }

  private fields(legacy: Fields, other: Fields, scope: Scope, place: Place): Fields {
    const entries = Object.entries(other).map(([key, value]) => {
      const ours = fieldOf(legacy, key);
      return [key, ours === undefined ? value : this.reconcile(ours, value, scope.child(key), fieldPlace(place, key))];
    });
    return Object.fromEntries(entries);
  }

  private element(legacy: Element, other: Element, scope: Scope, place: Place): Element {
    const copy = other.emptyCopy();
    for (const [key, value] of Object.entries(other.attributes)) {
      const [ours, at] = [legacy.attributes[key], stepInto(place, attributeStep(key))];
      copy.attributes[key] = ours === undefined ? value : String(this.reconcile(ours, value, scope.attribute(key), at));
    }
    const [ours, theirs] = [childItems(legacy, scope, place), childItems(other, scope, place)];
    copy.children = this.children(ours, theirs, scope, place) as Element["children"];
    return copy;
  }

  private children(ours: readonly Item[], theirs: readonly Item[], scope: Scope, place: Place): Tree[] {
    const pairs = this.pairByName(ours, theirs);
    const isMoved = pairs.some(([, right], at) => at > 0 && right < (pairs[at - 1] as Pair)[1]);
    const isShuffled = (ours.length > 1 && this.referee.shuffles(place)) || isMoved || scope.unordered !== undefined;
    const result = theirs.map(({ tree }) => tree);
    for (const [left, right] of pairs) {
      const item = ours[left] as Item;
      result[right] = this.reconcile(item.tree, result[right] as Tree, ...item.locate(isShuffled));
    }
    if (!isMoved || scope.unordered || !this.referee.move(place, this.describe(ours, theirs, pairs))) return result;
    const added = unpaired(pairs, ours.length, theirs.length).candidate;
    return [...pairs.map(([, right]) => right), ...added].map((index) => result[index] as Tree);
  }

  private pairByName(ours: readonly Item[], theirs: readonly Item[]): Pair[] {
    const items = { legacy: ours, candidate: theirs };
    const all = { legacy: range(0, ours.length), candidate: range(0, theirs.length) };
    const nameOf = (side: keyof typeof items, index: number): string | undefined =>
      items[side][index]?.scope.ignored ? undefined : items[side][index]?.name;
    const pairs = groupSides(all, nameOf).flatMap(({ legacy, candidate }) => {
      const sides = [
        legacy.map((index) => ours[index] as Item),
        candidate.map((index) => theirs[index] as Item),
      ] as const;
      return pairElements(...sides, this.equality).map(([left, right]) => [legacy[left], candidate[right]] as Pair);
    });
    return inLegacyOrder(pairs);
  }

  private describe(ours: readonly Item[], theirs: readonly Item[], pairs: readonly Pair[]): Move {
    return {
      legacy: ours.map(({ tree }) => tree),
      other: theirs.map(({ tree }) => tree),
      reordering: reorderingOf(
        ours.map((item) => columnsOf(item, this.equality)),
        pairs,
      ),
      signature: pairs.join(" "),
    };
  }
}

function listItems(list: readonly Tree[], parent: Scope, place: Place): Item[] {
  return list.map((tree, index) => ({
    tree,
    name: "",
    scope: parent.child(),
    locate: (isShuffled) => [parent.child(index), elementPlace(place, "[*]", `[${index}]`, isShuffled)],
  }));
}

function childItems(element: Element, parent: Scope, place: Place): Item[] {
  const children = childrenOf(element);
  const repeated = new Set(children.flatMap(({ name, position }) => (position > 1 ? name : [])));
  const isBare = children.length === 1 && Object.keys(element.attributes).length === 0;
  // A document's own path is `$`, and its children's start at `/`.
  const from = place.exact === "$" ? { ...place, general: "", column: "", exact: "" } : place;
  return children.map(({ tree, name, position }) => ({
    tree,
    name,
    scope: parent.node(tree),
    locate: (isShuffled) => [
      parent.node(tree, position),
      repeated.has(name)
        ? elementPlace(from, nodeStep(name), nodeStep(name, position), isShuffled)
        : stepInto(from, isBare && name === TEXT ? "" : nodeStep(name)),
    ],
  }));
}
