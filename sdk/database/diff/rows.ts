import { hash } from "node:crypto";
import { Equality, type Placed } from "../../../shared/compare/equality.js";
import type { Scope } from "../../../shared/compare/rules/scope.js";
import type { Measure } from "../../../shared/compare/rules/tolerance.js";
import { compileRules } from "../../../shared/compare/rules.js";
import { emptyFields } from "../../../shared/compare/tree/tree.js";
import { compareRows, type Fields, type Tree } from "../../../shared/compare/trees.js";
import type { Difference } from "../../../shared/compare/types.js";
import { type ValueReader, valueReader } from "../read/values.js";
import type { DiffOptions, Side } from "../types.js";
import { bothSides, type Plan, rowScope, type SharedColumn, type Sides } from "./plan.js";

/** One column, ready to be read from either side's lines. */
interface Field extends Sides<ValueReader> {
  readonly name: string;
  readonly index: number;
  readonly scope: Scope;
  /** Whether the same spelling on both sides is the same value. */
  readonly spelledAlike: boolean;
}

export const equality = new Equality();

const NO_RULES = compileRules().body;
/** A print is this much of a digest. */
export const PRINT_LENGTH = 24;

/** Reads the lines of one table as rows, and compares them under the rules. */
export class Rows {
  /** Whether equal lines are equal rows. They are not where one side has a number and the other has text. */
  readonly spelledAlike: boolean;
  /** Whether a tolerance may apply to any value. */
  readonly tolerant: boolean;
  /** Whether a rule may make two different keys equal. */
  readonly keyHasRules: boolean;
  private readonly scope: Scope;
  private readonly fields: readonly Field[];
  private readonly key: readonly Field[];

  constructor(
    plan: Plan,
    private readonly options: DiffOptions,
  ) {
    this.scope = rowScope(options);
    const paths = pathScopes(options);
    this.fields = plan.columns.map(({ name, legacy, candidate }, index) => {
      const scope = this.scope.child(name);
      const mayHoldJson = scope.unordered !== undefined || paths.some((path) => leadsInside(path.child(name)));
      return {
        name,
        index,
        scope,
        spelledAlike: legacy.type === candidate.type,
        legacy: valueReader(legacy, candidate, mayHoldJson),
        candidate: valueReader(candidate, legacy, mayHoldJson),
      };
    });
    this.key = plan.key.flatMap((name) => this.fields.filter((field) => field.name === name));
    this.spelledAlike = this.fields.every((field) => field.spelledAlike);
    this.tolerant = plan.columns.some((column) => isTolerant(column, this.scope.child(column.name)));
    this.keyHasRules = this.key.some(({ scope }) => scope.masks.length + scope.tolerances.length > 0);
  }

  read(side: Side, line: string): Placed<Fields> {
    const values = line.split("\t");
    const tree = emptyFields();
    for (const field of this.fields) tree[field.name] = field[side](values[field.index] as string);
    return { tree, scope: this.scope };
  }

  /** Text that is the same for rows with exactly the same key. Numbers sort by value. */
  keyOf(side: Side, line: string): string {
    const values = line.split("\t");
    const print = (value: Tree): string =>
      (typeof value === "number" ? sortable(value) : "") + equality.fingerprint(value, NO_RULES);
    return this.key.map((field) => print(field[side](values[field.index] as string))).join();
  }

  /**
   * A print that is the same for rows that are equal under the rules. Values under a tolerance are left out of it,
   * and follow it so that near rows sort together.
   */
  printOf(side: Side, line: string): string {
    const values = line.split("\t");
    const measures: Measure[] = [];
    const prints = this.fields.map((field) =>
      equality.fingerprint(field[side](values[field.index] as string), field.scope, measures),
    );
    const print = hash("sha256", prints.join(), "base64").slice(0, PRINT_LENGTH);
    return print + measures.map(({ value }) => sortable(value)).join("");
  }

  /** Each column in which two rows differ under the rules, with its differences. */
  compare(lines: Sides<string>): Map<string, readonly Difference[]> {
    const values = bothSides((side) => lines[side].split("\t"));
    const changes = new Map<string, readonly Difference[]>();
    for (const field of this.fields) {
      const { name, index, spelledAlike } = field;
      if (spelledAlike && values.legacy[index] === values.candidate[index]) continue;
      const { legacy, candidate } = bothSides((side) => ({ [name]: field[side](values[side][index] as string) }));
      const { outcome, differences } = compareRows(legacy, candidate, this.options.compare);
      if (outcome === "mismatch") changes.set(name, differences);
    }
    return changes;
  }
}

/** For each JSONPath in the rules, the scope at a row in which it alone ignores what it names. */
function pathScopes({ compare = {}, redact = [] }: DiffOptions): Scope[] {
  const { ignore = [], unordered = [], tolerance = [], mask = [] } = compare;
  return [...redact, ...ignore, ...unordered, ...tolerance, ...mask]
    .map((rule) => (typeof rule === "string" ? rule : (rule.path ?? "")))
    .filter((path) => path.startsWith("$"))
    .map((path) => rowScope({ compare: { ignore: [path] } }));
}

/** Whether a path may name something inside a value, and not all of it. */
function leadsInside({ idle, ignored }: Scope): boolean {
  return !idle && !ignored;
}

function isTolerant({ legacy, candidate }: SharedColumn, scope: Scope): boolean {
  return scope.tolerances.length > 0 || (scope.tolerant && (legacy.json || candidate.json));
}

const bits = Buffer.alloc(8);

/** A number as text of a fixed length that sorts as the numbers do. */
function sortable(value: number): string {
  bits.writeDoubleBE(Math.abs(value));
  if (value < 0) bits.writeBigInt64BE(~bits.readBigInt64BE());
  return (value < 0 ? "-" : "0") + bits.toString("hex");
}
