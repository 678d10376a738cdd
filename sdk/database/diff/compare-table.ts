import { setImmediate } from "node:timers/promises";
import type { Snapshot } from "../read/snapshot.js";
import type { DiffOptions, TableComparison } from "../types.js";
import { readInStep } from "./in-step.js";
import { dropNearRows } from "./near-rows.js";
import { labelOf, type Pace, Pile, pairSorted, type Unpaired } from "./pile.js";
import { bothSides, type Plan, rowScope, SIDES, type Sides } from "./plan.js";
import { Rows } from "./rows.js";
import { Tally } from "./tally.js";

/** One way to pair rows. It takes all its rows before it runs, and hands those that it cannot pair to the next. */
interface Sieve {
  readonly pile: Pile;
  run(unpaired: Unpaired, pace: Pace): Promise<void>;
}

const ROWS_BETWEEN_PAUSES = 5000;

/**
 * Compares one table in bounded memory. Rows are sorted here and never by a server, whose collation could make
 * different values equal, and each sieve sees only the rows that the cheaper ones before it have left.
 */
export async function compareTable(
  plan: Plan,
  snapshots: Sides<Snapshot>,
  options: DiffOptions,
): Promise<TableComparison> {
  const rows = new Rows(plan, options);
  const tally = new Tally(plan, rows, options);
  const onBothSides = SIDES.every((side) => plan.tables[side]);
  const hasOnePartner = plan.keyIsUnique && !rows.keyHasRules;
  // Under a tolerance of 1, the rows 1 and 2 match the rows 2 and 3, but not once both 2s are dropped.
  const dropsTwins = onBothSides && rows.spelledAlike && (!rows.tolerant || hasOnePartner);
  const sieves = [
    ...(dropsTwins ? [byLine()] : []),
    ...(onBothSides && !hasOnePartner ? [byValues(rows, options)] : []),
    ...(onBothSides && plan.key.length > 0 ? [byKey(rows, tally)] : []),
  ];
  const inlet = (index: number): Unpaired => sieves[index]?.pile.add ?? tally.unpaired;
  try {
    const lines = bothSides((side) => {
      const [table, columns] = [plan.tables[side], plan.columns.map((column) => column[side])];
      return table && snapshots[side].lines(table, columns);
    });
    const estimate = SIDES.reduce((sum, side) => sum + (plan.tables[side]?.estimatedRows ?? 0), 0);
    const pace = pacer(`Reading ${plan.name}`, estimate, options);
    const counts = await readInStep(lines, { dropsTwins, unpaired: inlet(0), pace });
    for (const [index, { pile, run }] of sieves.entries()) {
      await run(inlet(index + 1), pacer(`Comparing ${plan.name}`, pile.count, options));
      pile.close();
    }
    return tally.result(counts);
  } finally {
    for (const { pile } of sieves) pile.close();
  }
}

/** Drops the pairs of rows that are spelled the same. */
function byLine(): Sieve {
  const pile = new Pile(() => "");
  return { pile, run: (unpaired, pace) => pairSorted(pile.sorted(), String, { unpaired, pace }) };
}

/** Drops the pairs of rows that are equal under the rules. */
function byValues(rows: Rows, options: DiffOptions): Sieve {
  const pile = new Pile((side, line) => rows.printOf(side, line));
  if (rowScope(options).tolerant)
    return { pile, run: (unpaired, pace) => dropNearRows(pile.sorted(), rows, unpaired, pace) };
  return { pile, run: (unpaired, pace) => pairSorted(pile.sorted(), labelOf, { unpaired, pace }) };
}

/** Compares the rows that have the same key. */
function byKey(rows: Rows, { paired }: Tally): Sieve {
  const pile = new Pile((side, line) => rows.keyOf(side, line));
  return { pile, run: (unpaired, pace) => pairSorted(pile.sorted(), labelOf, { paired, unpaired, pace }) };
}

/** Reports progress, and lets timers and signals be heard in the middle of a long loop. */
function pacer(step: string, totalRows: number, { onProgress, signal }: DiffOptions): Pace {
  let [rows, reported] = [0, 0];
  return (more) => {
    rows += more;
    if (rows - reported < ROWS_BETWEEN_PAUSES) return undefined;
    reported = rows;
    onProgress?.({ step, rows, ...(totalRows > 0 && { totalRows }) });
    return setImmediate().then(() => signal?.throwIfAborted());
  };
}
