import { matchEqual } from "./align/equal.js";
import type { Scope } from "./rules/scope.js";
import { measure, withinTolerance } from "./rules/tolerance.js";
import { Unread } from "./tree/atoms.js";
import {
  Atom,
  Element,
  type Fields,
  Instance,
  isFields,
  isLeaf,
  isList,
  type Leaf,
  type Tree,
  typeOf,
} from "./tree/tree.js";

/** A tree, and the rules in force at it. */
export interface Placed<T extends Tree = Tree> {
  readonly tree: T;
  readonly scope: Scope;
}

// Noncharacters, which Unicode keeps for a program's own use.
const MASKED = "\uffff";
const ORIGIN = "\ufffe";

let unreadCount = 0;

/** Decides what counts as equal under the rules. */
export class Equality {
  constructor(private readonly origins?: RegExp) {}

  /** Whether two trees are equal. It may say no to two that only rules with an index or a position make equal. */
  same(a: Tree, b: Tree, scope: Scope): boolean {
    if (a === b) return !(a instanceof Unread) || scope.ignored;
    if (scope.ignored) return true;
    if (isLeaf(a) || isLeaf(b)) return isLeaf(a) && isLeaf(b) && this.sameLeaves(a, b, scope);
    if (isList(a)) return isList(b) && this.sameLists(a, b, scope, scope.unordered !== undefined);
    if (isFields(a)) return isFields(b) && this.sameFields(a, b, scope);
    if (typeOf(a) !== typeOf(b)) return false;
    if (a instanceof Element) return b instanceof Element && this.sameElements(a, b, scope);
    if (!(b instanceof Instance)) return false;
    if (a.unordered && isList(a.content) && isList(b.content)) return this.sameLists(a.content, b.content, scope, true);
    return this.same(a.content, b.content, scope);
  }

  /**
   * Text that is the same for trees that are equal, and differs for all others unless a tolerance applies: values
   * under one leave only their type in it, and are added to `measures`.
   */
  fingerprint(tree: Tree, scope: Scope, measures?: number[]): string {
    if (scope.ignored) return "_";
    if (isLeaf(tree)) return this.leafPrint(tree, scope, measures);
    if (isList(tree)) return this.listPrint(itemsOf(tree, scope), scope.unordered !== undefined, measures);
    if (isFields(tree)) return this.fieldsPrint(tree, scope, measures);
    const type = JSON.stringify(typeOf(tree));
    if (tree instanceof Element) {
      const attributes = attributesOf(tree, scope).map(([key, { tree, scope }]) => {
        return JSON.stringify(key) + this.fingerprint(tree, scope, measures);
      });
      return `<${type}${attributes}${this.listPrint(nodesOf(tree, scope), scope.unordered !== undefined, measures)}>`;
    }
    const { content, unordered } = tree;
    if (unordered && isList(content)) return `<${type}${this.listPrint(itemsOf(content, scope), true, measures)}>`;
    return `<${type}${this.fingerprint(content, scope, measures)}>`;
  }

  private sameLeaves(a: Leaf, b: Leaf, scope: Scope): boolean {
    if (this.exactPrint(a, scope) === this.exactPrint(b, scope)) return true;
    return typeOf(a) === typeOf(b) && withinTolerance(a, b, scope.tolerances);
  }

  private sameFields(a: Fields, b: Fields, scope: Scope): boolean {
    let shared = 0;
    for (const key in a) {
      const value = a[key] as Tree;
      if (Object.hasOwn(b, key)) {
        shared++;
        const other = b[key] as Tree;
        if ((value !== other || typeof value === "object") && !this.same(value, other, scope.child(key))) return false;
      } else if (!countsAsMissing(value, scope.child(key))) return false;
    }
    const keys = Object.keys(b);
    if (keys.length === shared) return true;
    return keys.every((key) => Object.hasOwn(a, key) || countsAsMissing(b[key] as Tree, scope.child(key)));
  }

  private sameLists(a: readonly Tree[], b: readonly Tree[], scope: Scope, unordered: boolean): boolean {
    if (scope.child().ignored) return true;
    if (a.length !== b.length) return false;
    let index = 0;
    while (index < a.length && this.same(a[index] as Tree, b[index] as Tree, scope.child(index))) index++;
    if (index === a.length) return true;
    return unordered && matchEqual(itemsOf(a, scope), itemsOf(b, scope), this).length === a.length;
  }

  private sameElements(a: Element, b: Element, scope: Scope): boolean {
    const [ours, theirs] = [attributesOf(a, scope), attributesOf(b, scope)];
    const sameAttribute = ([key, { tree, scope }]: [string, Placed], index: number): boolean =>
      key === theirs[index]?.[0] && this.same(tree, theirs[index][1].tree, scope);
    if (ours.length !== theirs.length || !ours.every(sameAttribute)) return false;
    const [left, right] = [nodesOf(a, scope), nodesOf(b, scope)];
    if (left.length !== right.length) return false;
    if (scope.unordered) return matchEqual(left, right, this).length === left.length;
    return left.every(({ tree, scope }, index) => this.same(tree, (right[index] as Placed).tree, scope));
  }

  private fieldsPrint(fields: Fields, scope: Scope, measures?: number[]): string {
    const parts: string[] = [];
    for (const key of Object.keys(fields).sort()) {
      const value = fields[key] as Tree;
      const inner = scope.child(key);
      if (!countsAsMissing(value, inner)) parts.push(JSON.stringify(key) + this.fingerprint(value, inner, measures));
    }
    return `{${parts.join()}}`;
  }

  private listPrint(items: readonly Placed[], unordered: boolean, measures?: number[]): string {
    const prints = items.map(({ tree, scope }) => this.fingerprint(tree, scope, unordered ? undefined : measures));
    return `[${(unordered ? prints.sort() : prints).join()}]`;
  }

  private leafPrint(leaf: Leaf, scope: Scope, measures?: number[]): string {
    const value = scope.tolerances.length > 0 ? measure(leaf, scope.tolerances) : undefined;
    if (value === undefined) return this.exactPrint(leaf, scope);
    measures?.push(value);
    return `~${typeOf(leaf)}`;
  }

  private exactPrint(leaf: Leaf, scope: Scope): string {
    if (typeof leaf === "string") return JSON.stringify(this.mask(leaf, scope));
    if (leaf instanceof Unread) return `?${unreadCount++}`;
    if (scope.nullEqualsMissing && isNothing(leaf)) return "null";
    if (scope.masks.length > 0 && typeOf(leaf) === "number") {
      const masked = this.mask(String(leaf instanceof Atom ? leaf.shown : leaf), scope);
      if (masked.includes(MASKED)) return `#${JSON.stringify(masked)}`;
    }
    return leaf instanceof Atom ? `(${JSON.stringify(leaf.type)}${JSON.stringify(leaf.text)})` : String(leaf);
  }

  private mask(text: string, scope: Scope): string {
    let masked = this.origins ? text.replace(this.origins, ORIGIN) : text;
    for (const mask of scope.masks) masked = masked.replace(mask, (match) => match && MASKED);
    return masked;
  }
}

function isNothing(tree: Tree): boolean {
  return tree === null || (tree instanceof Atom && tree.type === "undefined");
}

/** Whether a field is as good as absent. */
export function countsAsMissing(value: Tree, scope: Scope): boolean {
  return scope.ignored || (scope.nullEqualsMissing && isNothing(value));
}

/** A list's elements under the rules that hold wherever one stands; none if those ignore them. */
export function itemsOf(list: readonly Tree[], parent: Scope): Placed[] {
  const scope = parent.child();
  return scope.ignored ? [] : list.map((tree) => ({ tree, scope }));
}

/** An element's children that are not ignored, under the rules that hold wherever one stands. */
export function nodesOf(element: Element, parent: Scope): Array<Placed<Element | string>> {
  return element.children.map((tree) => ({ tree, scope: parent.node(tree) })).filter(({ scope }) => !scope.ignored);
}

/** An element's attributes that are not ignored, sorted by name. */
export function attributesOf(element: Element, parent: Scope): Array<[string, Placed<string>]> {
  return Object.keys(element.attributes)
    .sort()
    .map((key): [string, Placed<string>] => [
      key,
      { tree: element.attributes[key] ?? "", scope: parent.attribute(key) },
    ])
    .filter(([, { scope }]) => !scope.ignored);
}
