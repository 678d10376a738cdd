import { inLegacyOrder, type Pair } from "../compare/align/pairs.js";
import type { Columns } from "./columns.js";
import { digest } from "./digest.js";
import type { Habit } from "./habit.js";

const MAX_COLUMNS = 24;

/**
 * What a reordering does to each column of a list: `moves` it, or `holds` it, as when only ties in a sorted list change
 * places.
 */
export function reorderingOf(rows: readonly Columns[], pairs: readonly Pair[]): Habit {
  const before = inLegacyOrder(pairs).map(([left]) => rows[left]);
  const after = pairs.toSorted((a, b) => a[1] - b[1]).map(([left]) => rows[left]);
  const names = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const forms = names.slice(0, MAX_COLUMNS).flatMap((name) => {
    const values = before.map((row) => row?.get(name));
    if (values.some((value, index) => value !== after[index]?.get(name))) return `moves ${digest(name)}`;
    return new Set(values).size > 1 ? `holds ${digest(name)}` : [];
  });
  return { forms, values: [] };
}

/** Whether a reordering leaves alone every column that legacy has always kept in order. */
export function fitsOrder(habit: Habit, reordering: Habit): boolean {
  const breaksOrder = (form: string): boolean =>
    form.startsWith("moves") && !habit.forms.includes(form) && habit.forms.includes(form.replace("moves", "holds"));
  return !reordering.forms.some(breaksOrder);
}

/** Whether legacy keeps the list sorted by some column. */
export function keepsSorted({ forms }: Habit): boolean {
  return forms.some((form) => form.startsWith("holds") && !forms.includes(form.replace("holds", "moves")));
}
