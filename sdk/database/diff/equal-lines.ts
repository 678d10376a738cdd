import type { Lines } from "../read/lines.js";
import type { Side } from "../types.js";
import type { Pace, Unpaired } from "./pile.js";
import { bothSides, SIDES, type Sides } from "./plan.js";
import { LINE_OVERHEAD } from "./sorter.js";

const MEMORY_BYTES = 2 * 2 ** 20;

/** Reads both sides at an even pace, so that a row's twin is near when their orders are alike. Gives their counts. */
export async function readTogether(
  lines: Sides<Lines | undefined>,
  take: Unpaired,
  pace: Pace,
): Promise<Sides<number>> {
  const iterators = bothSides((side) => lines[side]?.[Symbol.asyncIterator]());
  const counts = { legacy: 0, candidate: 0 };
  let open: Side[] = [...SIDES];
  try {
    while (open.length > 0) {
      const side = open.reduce((a, b) => (counts[a] <= counts[b] ? a : b));
      const { done, value: batch } = (await iterators[side]?.next()) ?? { done: true };
      if (done) open = open.filter((other) => other !== side);
      else {
        for (const line of batch) take(side, line);
        counts[side] += batch.length;
        await pace(batch.length);
      }
    }
  } finally {
    for (const side of open) await iterators[side]?.return?.();
  }
  return counts;
}

/** Drops each line whose twin from the other side comes soon enough, and passes the others on. */
export class Twins {
  /** How many more times legacy has shown each line than the candidate has. */
  private surplus = new Map<string, number>();
  private bytes = 0;

  constructor(private readonly unpaired: Unpaired) {}

  readonly add: Unpaired = (side, line) => {
    const before = this.surplus.get(line) ?? 0;
    const after = before + (side === "legacy" ? 1 : -1);
    if (after === 0) {
      this.surplus.delete(line);
      this.bytes -= line.length + LINE_OVERHEAD;
      return;
    }
    this.surplus.set(line, after);
    if (before === 0) this.bytes += line.length + LINE_OVERHEAD;
    if (this.bytes > MEMORY_BYTES) this.flush();
  };

  flush(): void {
    for (const [line, surplus] of this.surplus) {
      for (let left = Math.abs(surplus); left > 0; left--) this.unpaired(surplus > 0 ? "legacy" : "candidate", line);
    }
    [this.surplus, this.bytes] = [new Map(), 0];
  }
}
