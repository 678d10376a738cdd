import { alignOrdered } from "../align/ordered.js";
import { inLegacyOrder, unpaired } from "../align/pairs.js";
import { alignUnordered } from "../align/unordered.js";
import { countsAsMissing, type Equality, itemsOf } from "../equality.js";
import { jsonStep } from "../rules/path-syntax.js";
import type { Scope } from "../rules/scope.js";
import { Element, type Fields, fieldOf, Instance, isFields, isLeaf, isList, type Tree, typeOf } from "../tree/tree.js";
import type { DifferenceKind, DifferencePart } from "../types.js";
import { changedFields } from "./fields.js";
import type { Findings } from "./findings.js";
import { walkElements } from "./markup.js";

/** Walks two trees together and reports where they differ. */
export class Walker {
  constructor(
    readonly equality: Equality,
    private readonly findings: Findings,
    private readonly part: DifferencePart = "body",
  ) {}

  /** Compares what the two sides have at a path; undefined is a side that has nothing there. */
  walk(legacy: Tree | undefined, candidate: Tree | undefined, scope: Scope, path: string): void {
    if (scope.ignored) return;
    if (legacy === undefined || candidate === undefined) {
      if (legacy !== candidate) this.report(path, legacy === undefined ? "added" : "removed", legacy, candidate);
    } else if (isLeaf(legacy) || isLeaf(candidate) || typeOf(legacy) !== typeOf(candidate)) {
      const kind = typeOf(legacy) === typeOf(candidate) ? "changed" : "type";
      if (!this.equality.same(legacy, candidate, scope)) this.report(path, kind, legacy, candidate);
    } else {
      this.walkInside(legacy, candidate, scope, path, false);
    }
  }

  report(path: string, kind: DifferenceKind, legacy?: Tree, candidate?: Tree): void {
    this.findings.add(this.part, path, kind, legacy, candidate);
  }

  private walkInside(legacy: Tree, candidate: Tree, scope: Scope, path: string, unordered: boolean): void {
    if (isList(legacy) && isList(candidate)) this.walkLists(legacy, candidate, scope, path, unordered);
    else if (isFields(legacy) && isFields(candidate)) this.walkFields(legacy, candidate, scope, path);
    else if (legacy instanceof Element && candidate instanceof Element)
      walkElements(this, legacy, candidate, scope, path);
    else if (legacy instanceof Instance && candidate instanceof Instance) {
      this.walkInside(legacy.content, candidate.content, scope, path, legacy.unordered);
    } else this.report(path, "type", legacy, candidate);
  }

  private walkFields(legacy: Fields, candidate: Fields, root: Scope, path: string): void {
    for (const keys of changedFields(legacy, candidate)) {
      const [ours, theirs] = [legacy, candidate].map((fields) =>
        keys.reduce<Tree | undefined>((tree, key) => fieldOf(tree as Fields, key), fields),
      );
      const scope = keys.reduce((scope, key) => scope.child(key), root);
      const alone = ours === undefined ? theirs : theirs === undefined ? ours : undefined;
      if (alone !== undefined && countsAsMissing(alone, scope)) continue;
      this.walk(ours, theirs, scope, path + keys.map(jsonStep).join(""));
    }
  }

  // Rules with an index are applied after the alignment. Before it they would shift the lists, and a reported path
  // would not work as a rule.
  private walkLists(
    legacy: readonly Tree[],
    candidate: readonly Tree[],
    scope: Scope,
    path: string,
    isSet: boolean,
  ): void {
    const [ours, theirs] = [itemsOf(legacy, scope), itemsOf(candidate, scope)];
    const { equal, others, moved } =
      isSet || scope.unordered
        ? alignUnordered(ours, theirs, scope.unordered?.key, this.equality)
        : alignOrdered(ours, theirs, this.equality);
    const visit = (index: number, left?: Tree, right?: Tree): void =>
      this.walk(left, right, scope.child(index), path + jsonStep(index));

    if (moved) {
      if (this.equality.same(legacy, candidate, scope)) return;
      this.report(path, "order", legacy, candidate);
    }
    for (const [left, right] of inLegacyOrder(others)) {
      const [a, b] = [legacy[left] as Tree, candidate[right] as Tree];
      if (others.length === 1 || !this.equality.same(a, b, scope.child(left))) visit(left, a, b);
    }
    if (equal.length + others.length === Math.max(ours.length, theirs.length)) return;
    const alone = unpaired([...equal, ...others], ours.length, theirs.length);
    for (const index of alone.legacy) visit(index, legacy[index], undefined);
    for (const index of alone.candidate) visit(index, undefined, candidate[index]);
  }
}
