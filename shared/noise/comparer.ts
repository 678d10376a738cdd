import { Equality } from "../compare/equality.js";
import { headerPath } from "../compare/paths.js";
import { walkDocuments } from "../compare/response/documents.js";
import { areSameItems, walkHeaders } from "../compare/response/headers.js";
import type { OpenResponse } from "../compare/responses.js";
import { originPattern } from "../compare/rules/origins.js";
import type { Scope } from "../compare/rules/scope.js";
import { type CompiledRules, compileRules } from "../compare/rules.js";
import { Atom, type Leaf, typeOf } from "../compare/tree/tree.js";
import type { CompareOptions, CompareRules, Comparison, Difference } from "../compare/types.js";
import { Findings } from "../compare/walk/findings.js";
import { Walker } from "../compare/walk/walker.js";
import { headerValue } from "../http/headers.js";
import { mergeHabits } from "./habit.js";
import { placeAt } from "./place.js";
import { Reconciler, type Referee } from "./reconcile.js";

/** An answer, and when it was given by its service's own clock. */
export interface TimedResponse extends OpenResponse {
  readonly at: number;
}

export function timed(response: OpenResponse): TimedResponse {
  return { ...response, at: Date.parse(headerValue(response.headers, "date") ?? "") || Date.now() };
}

/** Compares the answers of one sample under its route's rules, with a referee who may excuse differences. */
export class Comparer {
  readonly equality: Equality;
  readonly #rules: CompiledRules;

  constructor(rules: CompareRules, options: CompareOptions) {
    this.#rules = compileRules(rules);
    this.equality = new Equality(originPattern(options.origins));
  }

  /** A leaf as text, without what the rules mask or a service's own origin. Bytes have none, and are never noise. */
  textOf(leaf: Leaf, scope: Scope): string | undefined {
    if (typeof leaf === "string") return this.equality.mask(leaf, scope);
    if (leaf instanceof Atom)
      return typeOf(leaf) === "bytes" || typeOf(leaf) === "undecodable" ? undefined : String(leaf.shown);
    return String(leaf);
  }

  /** The differences that the referee does not excuse. */
  async compare(legacy: OpenResponse, other: OpenResponse, referee: Referee): Promise<Comparison> {
    const { equality } = this;
    const { body, status } = this.#rules;
    const isSettled = body.ignored || legacy.body.isIdenticalTo(other.body);
    const [ours, theirs] = isSettled ? [] : [await legacy.body.read(), await other.body.read()];
    const comparison = Findings.collect((findings) => {
      new Walker(equality, findings, "status").walk(legacy.status, other.status, status, "status");
      walkHeaders(new Walker(equality, findings, "header"), legacy.headers, other.headers, this.#rules);
      if (!ours || !theirs) return;
      const reconciler = new Reconciler(equality, referee);
      const tree =
        ours.format === theirs.format
          ? reconciler.reconcile(ours.tree, theirs.tree, body, placeAt("body", "$"))
          : theirs.tree;
      walkDocuments(new Walker(equality, findings), ours, { ...theirs, tree }, body);
    });
    return { ...comparison, differences: comparison.differences.filter((one) => !this.#isExcused(one, referee)) };
  }

  /** Headers, and the title of a table, are in no tree. */
  #isExcused({ part, path, kind, legacy, candidate }: Difference, referee: Referee): boolean {
    if (kind !== "changed" || typeof legacy !== "string" || typeof candidate !== "string") return false;
    if (path === "csv:title")
      return referee.leaves(placeAt("body", path), legacy, candidate, this.#rules.body.layout(path));
    if (part !== "header") return false;
    const steps = headerPath(path).segments.map((step) => ("name" in step ? step.name : undefined));
    const scope = steps.reduce((at, name) => at.child(name), this.#rules.header);
    const place = placeAt("header", path);
    const isReordered =
      steps.length === 1 && areSameItems(legacy, candidate, (item) => this.equality.mask(item, scope));
    if (!isReordered) return referee.leaves(place, legacy, candidate, scope);
    return referee.move(place, { legacy, other: candidate, reordering: mergeHabits([]), signature: candidate });
  }
}
