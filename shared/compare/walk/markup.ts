import { alignOrdered } from "../align/ordered.js";
import { groupSides, longestRun, type Pair, range, type Sides, unpaired, zip } from "../align/pairs.js";
import { commonSequence } from "../align/sequence.js";
import { alignUnordered } from "../align/unordered.js";
import type { Equality, Placed } from "../equality.js";
import { attributeStep, nodeStep, TEXT } from "../rules/path-syntax.js";
import type { Scope } from "../rules/scope.js";
import type { Element } from "../tree/tree.js";
import { changedFields } from "./fields.js";
import type { Walker } from "./walker.js";

/** An element's child, and where it stands among those of its name. */
export interface Child {
  readonly tree: Element | string;
  readonly name: string;
  readonly position: number;
}

/** The children of two elements that are not ignored. */
export type Children = Record<keyof Sides, ReadonlyArray<Child & Placed>>;

export function childrenOf(element: Element): Child[] {
  const counts = new Map<string, number>();
  return element.children.map((tree) => {
    const name = typeof tree === "string" ? TEXT : tree.name;
    const position = (counts.get(name) ?? 0) + 1;
    counts.set(name, position);
    return { tree, name, position };
  });
}

/** Reports where two elements of one name differ. A document's own path is `$`, and its children's start at `/`. */
export function walkElements(walker: Walker, legacy: Element, candidate: Element, scope: Scope, path: string): void {
  for (const [key = ""] of changedFields(legacy.attributes, candidate.attributes)) {
    walker.walk(legacy.attributes[key], candidate.attributes[key], scope.attribute(key), path + attributeStep(key));
  }
  const [ours, theirs] = [onlyText(legacy), onlyText(candidate)];
  if (ours === undefined || theirs === undefined) walkChildren(walker, legacy, candidate, scope, path);
  else {
    // The element's own path would, as a rule, hide its attributes too.
    const bare = [legacy, candidate].every(({ attributes }) => Object.keys(attributes).length === 0);
    walker.walk(ours, theirs, scope.node(ours, 1), bare ? path : path + nodeStep(TEXT));
  }
}

function onlyText({ children }: Element): string | undefined {
  const [first = ""] = children;
  return children.length <= 1 && typeof first === "string" ? first : undefined;
}

// Each name is aligned by itself, so that a rule about one name cannot change how the others are paired.
function walkChildren(walker: Walker, legacy: Element, candidate: Element, scope: Scope, path: string): void {
  const all = { legacy: childrenOf(legacy), candidate: childrenOf(candidate) };
  const repeated = new Set(
    [...all.legacy, ...all.candidate].flatMap(({ name, position }) => (position > 1 ? name : [])),
  );
  const place = (side: readonly Child[]): Array<Child & Placed> =>
    side.map((child) => ({ ...child, scope: scope.node(child.tree) })).filter((child) => !child.scope.ignored);
  const children: Children = { legacy: place(all.legacy), candidate: place(all.candidate) };
  const dropped = children.legacy.length + children.candidate.length < all.legacy.length + all.candidate.length;
  if (dropped && walker.equality.sameChildren(legacy, candidate, scope)) return;
  const visit = (left: Child | undefined, right: Child | undefined): void => {
    const { tree, name, position } = (left ?? right) as Child;
    const step = nodeStep(name, repeated.has(name) ? position : undefined);
    walker.walk(left?.tree, right?.tree, scope.node(tree, position), (path === "$" ? "" : path) + step);
  };

  const { equal, others } = pairByName(walker.equality, children, scope);
  const pairs = [...equal, ...others];
  if (!scope.unordered && isReordered(walker.equality, children, pairs)) {
    walker.report(
      path,
      "order",
      children.legacy.map(({ tree }) => tree),
      children.candidate.map(({ tree }) => tree),
    );
  }
  for (const [left, right] of others.sort((a, b) => a[0] - b[0]))
    visit(children.legacy[left], children.candidate[right]);
  const alone = unpaired(pairs, children.legacy.length, children.candidate.length);
  for (const index of alone.legacy) visit(children.legacy[index], undefined);
  for (const index of alone.candidate) visit(undefined, children.candidate[index]);
}

/** Which child of one element is which of the other, aligning each name by itself. */
export function pairByName(equality: Equality, children: Children, scope: Scope): { equal: Pair[]; others: Pair[] } {
  const indexes = { legacy: range(0, children.legacy.length), candidate: range(0, children.candidate.length) };
  const aligned = groupSides(indexes, (side, index) => children[side][index]?.name).map((group) => {
    const ours = group.legacy.map((index) => children.legacy[index] as Placed);
    const theirs = group.candidate.map((index) => children.candidate[index] as Placed);
    const key = scope.unordered?.key;
    if (key === undefined && ours.length === 1 && theirs.length === 1) return { equal: [], others: zip(group) };
    const { equal, others } = scope.unordered
      ? alignUnordered(ours, theirs, key, equality)
      : alignOrdered(ours, theirs, equality);
    const restore = ([left, right]: Pair): Pair => [group.legacy[left] as number, group.candidate[right] as number];
    return { equal: equal.map(restore), others: others.map(restore) };
  });
  return { equal: aligned.flatMap(({ equal }) => equal), others: aligned.flatMap(({ others }) => others) };
}

function isReordered(equality: Equality, children: Children, pairs: readonly Pair[]): boolean {
  if (longestRun(pairs).length === pairs.length) return false;
  // Among equal children, such as rules between headings, another choice of partners may keep the order.
  const [ours, theirs] = [children.legacy, children.candidate].map((side) =>
    side.map(({ tree, scope }) => equality.fingerprint(tree, scope)),
  ) as [string[], string[]];
  for (const [left, right] of pairs) {
    if (ours[left] !== theirs[right]) ours[left] = theirs[right] = `changed ${left}`;
  }
  return commonSequence(ours, theirs).length < pairs.length;
}
