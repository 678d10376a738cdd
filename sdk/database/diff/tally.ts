import { generalisePath } from "../../../shared/compare/paths.js";
import type { Difference, Json } from "../../../shared/compare/types.js";
import { causeId } from "../../../shared/results/causes.js";
import { hideInDifferences, hideInJson } from "../../../shared/secrets/redact.js";
import type { DiffOptions, RowCause, RowExample, RowJson, Side, TableComparison } from "../types.js";
import { bothSides, type Plan, SIDES, type Sides } from "./plan.js";
import type { Rows } from "./rows.js";

export const DEFAULT_EXAMPLES = 10;
const MAX_CAUSES = 50;

/** Counts the rows of one table that differ, and keeps some as examples. */
export class Tally {
  private readonly counts = { added: 0, removed: 0, changed: 0 };
  private readonly changedColumns = new Map<string, number>();
  private readonly causes = new Map<string, RowCause>();
  private readonly examples: RowExample[] = [];
  private readonly limit: number;

  constructor(
    private readonly plan: Plan,
    private readonly rows: Rows,
    private readonly options: DiffOptions,
  ) {
    this.limit = options.examples ?? DEFAULT_EXAMPLES;
  }

  readonly unpaired = (side: Side, line: string): void => {
    const kind = side === "legacy" ? "removed" : "added";
    if (++this.counts[kind] > this.limit) return;
    const row = this.show(side, line);
    const difference: Difference = { part: "body", path: "$[*]", kind, [side]: row };
    this.examples.push({ kind, ...this.keyOf(row), [side]: row, differences: [difference] });
  };

  readonly paired = (lines: Sides<string>): void => {
    const changes = this.rows.compare(lines);
    if (changes.size === 0) return;
    for (const name of changes.keys()) this.changedColumns.set(name, (this.changedColumns.get(name) ?? 0) + 1);
    const differences = [...changes.values()].flat();
    const known = this.causes.size;
    this.countCauses(differences);
    // A rare change would else hide behind the examples of a common one.
    const isNew = this.limit > 0 && this.causes.size > known;
    if (++this.counts.changed > this.limit && !isNew) return;
    const shown = bothSides((side) => this.show(side, lines[side]));
    const hidden = hideInDifferences(differences, this.options.redact ?? []);
    this.examples.push({ kind: "changed", ...this.keyOf(shown.legacy), ...shown, differences: hidden });
  };

  result(rows: Sides<number>): TableComparison {
    const { name, tables, key, addedColumns, removedColumns } = this.plan;
    const only = SIDES.some((side) => !tables[side]) && SIDES.find((side) => tables[side]);
    const differs = [...Object.values(this.counts), addedColumns.length, removedColumns.length].some(Boolean);
    return {
      table: name,
      outcome: only || differs ? "mismatch" : "match",
      ...this.counts,
      rows,
      ...(only && { only }),
      key,
      addedColumns,
      removedColumns,
      changedColumns: Object.fromEntries(this.changedColumns),
      causes: [...this.causes.values()].sort((a, b) => b.rows - a.rows),
      examples: this.examples,
    };
  }

  private countCauses(differences: readonly Difference[]): void {
    const causes = differences.map(({ path, kind }) => ({ path: generalisePath(path), kind }));
    for (const [id, cause] of new Map(causes.map((cause) => [causeId(cause), cause]))) {
      const rows = this.causes.get(id)?.rows ?? 0;
      if (rows > 0 || this.causes.size < MAX_CAUSES) this.causes.set(id, { ...cause, rows: rows + 1 });
    }
  }

  private show(side: Side, line: string): RowJson {
    const table = hideInJson([this.rows.toJson(side, line)], this.options.redact ?? []);
    const hidden: Json = Array.isArray(table) ? table[0] : table;
    // A path may hide the whole row.
    if (typeof hidden === "string") return Object.fromEntries(this.plan.columns.map(({ name }) => [name, hidden]));
    return hidden as RowJson;
  }

  private keyOf(row: RowJson): { key?: RowJson } {
    const { key } = this.plan;
    return key.length > 0 ? { key: Object.fromEntries(key.map((name) => [name, row[name] as Json])) } : {};
  }
}
