import { withSnapshots } from "../diff/compare-databases.js";
import { compareTable } from "../diff/compare-table.js";
import { columnPattern } from "../diff/names.js";
import { narrowPlan, type Plan, type Sides } from "../diff/plan.js";
import type { Address } from "../drivers/address.js";
import type { DiffOptions, TableComparison } from "../types.js";

export interface ColumnNoise {
  readonly ignoreColumns: readonly string[];
  readonly warnings: readonly string[];
}

/** Compares some of a table's columns between legacy's two runs. */
type Trial = (keep: (column: string) => boolean) => Promise<TableComparison>;

const rowsMatch = ({ added, removed, changed }: TableComparison): boolean => added + removed + changed === 0;

/** The columns that differ between the copies of legacy's two runs. */
export function findNoisyColumns(copies: Sides<Address>, options: DiffOptions): Promise<ColumnNoise> {
  return withSnapshots(copies, options, async (snapshots, plans) => {
    const noise = { ignoreColumns: [] as string[], warnings: [] as string[] };
    for (const plan of plans) {
      const trial: Trial = (keep) => compareTable(narrowPlan(plan, keep), snapshots, { ...options, examples: 0 });
      const whole = await trial(() => true);
      if (whole.outcome === "match") continue;
      const noisy = await noisyColumns(plan, whole, trial);
      noise.ignoreColumns.push(...noisy.map((column) => columnPattern(plan.name, column)));
      if ((await trial((column) => !noisy.includes(column))).outcome === "mismatch") {
        noise.warnings.push(`legacy's two runs differ in ${plan.name}, and ignoring columns does not make them match`);
      } else if (noisy.length === plan.columns.length) {
        noise.warnings.push(`every column of ${plan.name} is noise, so only its number of rows is compared`);
      }
    }
    return noise;
  });
}

async function noisyColumns(plan: Plan, whole: TableComparison, trial: Trial): Promise<string[]> {
  // With other numbers of rows, every column would hold other values.
  if (whole.rows.legacy !== whole.rows.candidate) return Object.keys(whole.changedColumns);

  // First the columns whose values differ however rows are paired, such as times and random ids.
  const columns = plan.columns.map(({ name }) => name);
  const noisy: string[] = [];
  for (const suspect of whole.added > 0 ? columns : Object.keys(whole.changedColumns)) {
    if (!rowsMatch(await trial((column) => column === suspect))) noisy.push(suspect);
  }
  const without = (more: readonly string[]): Promise<TableComparison> =>
    trial((column) => !noisy.includes(column) && !more.includes(column));
  const rest = await without([]);
  if (rowsMatch(rest)) return noisy;

  // Then ids that were handed out in another order, which make every other column look changed.
  for (const suspect of rest.key.length > 0 ? rest.key : columns.filter((column) => !noisy.includes(column))) {
    if (rowsMatch(await without([suspect]))) return [...noisy, suspect];
  }
  return [...noisy, ...Object.keys(rest.changedColumns)];
}
