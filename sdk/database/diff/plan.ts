import type { Scope } from "../../../shared/compare/rules/scope.js";
import { compileRules } from "../../../shared/compare/rules.js";
import { UserError } from "../../../shared/errors.js";
import type { Column, Table } from "../read/reader.js";
import type { DatabaseRules, DiffOptions, Side } from "../types.js";
import { namesColumn, namesTable } from "./names.js";

export const SIDES = ["legacy", "candidate"] as const;

export type Sides<T> = Readonly<Record<Side, T>>;

export function bothSides<T>(make: (side: Side) => T): Sides<T> {
  return { legacy: make("legacy"), candidate: make("candidate") };
}

/** A column that both sides have. A table on one side only stands for both. */
export interface SharedColumn extends Sides<Column> {
  readonly name: string;
}

/** How one table is to be compared. */
export interface Plan {
  readonly name: string;
  readonly tables: Sides<Table | undefined>;
  /** The columns to compare, in the order of a line's fields. */
  readonly columns: readonly SharedColumn[];
  /** Empty for a multiset. */
  readonly key: readonly string[];
  /** Whether it is the primary key of both sides. */
  readonly keyIsUnique: boolean;
  readonly addedColumns: readonly string[];
  readonly removedColumns: readonly string[];
}

/** The rules in force at a row. */
export function rowScope({ compare }: DiffOptions): Scope {
  return compileRules(compare).body.child();
}

/** A plan for each table of either side that is not ignored, by name. */
export function planTables(tables: Sides<readonly Table[]>, options: DiffOptions): Plan[] {
  const named = bothSides((side) => new Map(tables[side].map((table) => [table.name, table])));
  const isIgnored = (table?: Table): boolean | undefined =>
    table && options.ignoreTables?.some((pattern) => namesTable(pattern, table));
  return [...new Set([...named.legacy.keys(), ...named.candidate.keys()])]
    .sort()
    .map((name) => bothSides((side) => named[side].get(name)))
    .filter(({ legacy, candidate }) => !isIgnored(legacy) && !isIgnored(candidate))
    .map((pair) => planTable(pair, options));
}

function planTable(tables: Plan["tables"], options: DiffOptions): Plan {
  const pair = bothSides((side) => (tables[side] ?? tables.legacy ?? tables.candidate) as Table);
  const isIgnored = (column: string): boolean | undefined =>
    rowScope(options).child(column).ignored ||
    options.ignoreColumns?.some((pattern) => SIDES.some((side) => namesColumn(pattern, pair[side], column)));
  const { legacy, candidate } = bothSides(
    (side) => new Map(pair[side].columns.filter(({ name }) => !isIgnored(name)).map((column) => [column.name, column])),
  );
  const columns = [...legacy.values()].flatMap((column) => {
    const other = candidate.get(column.name);
    return other ? [{ name: column.name, legacy: column, candidate: other }] : [];
  });
  const key = chooseKey(pair, columns, options);
  return {
    name: pair.legacy.name,
    tables,
    columns,
    key,
    keyIsUnique: SIDES.every((side) => isAmong(pair[side].primaryKey, key)),
    addedColumns: [...candidate.keys()].filter((name) => !legacy.has(name)),
    removedColumns: [...legacy.keys()].filter((name) => !candidate.has(name)),
  };
}

function isAmong(some: readonly string[], all: readonly string[]): boolean {
  return some.length > 0 && some.every((name) => all.includes(name));
}

/** The configured key, or else either side's primary key. One with a column that is not compared pairs nothing. */
function chooseKey(pair: Sides<Table>, columns: readonly SharedColumn[], rules: DatabaseRules): readonly string[] {
  const [, configured] = Object.entries(rules.keys ?? {}).find(([name]) => hasName(pair, name)) ?? [];
  const known = [...new Set(SIDES.flatMap((side) => pair[side].columns.map(({ name }) => name)))];
  const unknown = configured?.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new UserError(
      `database.keys names the column ${unknown} of ${pair.legacy.name}, which has only ${known.join(", ")}`,
    );
  }
  const compared = columns.map(({ name }) => name);
  const keys = configured ? [[...new Set(configured)]] : SIDES.map((side) => pair[side].primaryKey);
  return keys.find((key) => isAmong(key, compared)) ?? [];
}

function hasName(pair: Sides<Table>, name: string): boolean {
  return SIDES.some((side) => pair[side].name === name || pair[side].alias === name);
}

/** The same plan for fewer columns. */
export function narrowPlan(plan: Plan, keep: (column: string) => boolean): Plan {
  const key = plan.key.every(keep) ? plan.key : [];
  const columns = plan.columns.filter(({ name }) => keep(name));
  return { ...plan, columns, key, keyIsUnique: plan.keyIsUnique && key.length > 0 };
}

/** A warning for each rule that names nothing, which is most often a misspelling. */
export function unusedRules(tables: readonly Table[], rules: DatabaseRules): string[] {
  const unused = (names: readonly string[] | undefined, fits: (name: string, table: Table) => boolean): string[] =>
    (names ?? []).filter((name) => !tables.some((table) => fits(name, table)));
  return [
    ...unused(rules.ignoreTables, namesTable).map((name) => `database.ignoreTables: no table matches ${name}`),
    ...unused(rules.ignoreColumns, (pattern, table) =>
      table.columns.some(({ name }) => namesColumn(pattern, table, name)),
    ).map((name) => `database.ignoreColumns: no column matches ${name}`),
    ...unused(Object.keys(rules.keys ?? {}), (name, table) => table.name === name || table.alias === name).map(
      (name) => `database.keys: there is no table ${name}`,
    ),
  ];
}
