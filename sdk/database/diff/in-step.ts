import type { Lines } from "../read/lines.js";
import type { Side } from "../types.js";
import type { Pace, Unpaired } from "./pile.js";
import { bothSides, SIDES, type Sides } from "./plan.js";
import { type Batch, Twins } from "./twins.js";

/** One side's lines, a batch at a time. */
class Feed implements Batch {
  lines: readonly string[] = [];
  at = 0;
  count = 0;
  ended = false;
  private readonly batches: AsyncIterator<string[]> | undefined;

  constructor(lines: Lines | undefined) {
    this.batches = lines?.[Symbol.asyncIterator]();
  }

  /** Reads on if the batch is used up, and gives the number of new lines. */
  async refill(): Promise<number> {
    if (this.at < this.lines.length) return 0;
    const { done = false, value = [] } = (await this.batches?.next()) ?? { done: true };
    [this.lines, this.at, this.ended] = [value, 0, done];
    this.count += value.length;
    return value.length;
  }
}

/**
 * Reads both sides in step and gives their numbers of rows. With `dropsTwins`, a line is not passed on if the same
 * line comes from the other side soon enough, as nearly all do when the two orders are alike. After a failure, the
 * connections are good only for closing.
 */
export async function readInStep(
  lines: Sides<Lines | undefined>,
  { dropsTwins, unpaired, pace }: { readonly dropsTwins: boolean; readonly unpaired: Unpaired; readonly pace: Pace },
): Promise<Sides<number>> {
  const feeds = bothSides((side) => new Feed(lines[side]));
  const twins = new Twins(unpaired);
  while (SIDES.some((side) => !feeds[side].ended)) {
    const [ours, theirs] = await Promise.all([feeds.legacy.refill(), feeds.candidate.refill()]);
    if (dropsTwins && SIDES.every((side) => !feeds[side].ended)) twins.addInStep(feeds);
    else for (const side of SIDES) takeAll(side, feeds[side], dropsTwins ? twins.add : unpaired);
    await pace(ours + theirs);
  }
  twins.flush();
  return bothSides((side) => feeds[side].count);
}

function takeAll(side: Side, batch: Batch, take: Unpaired): void {
  while (batch.at < batch.lines.length) take(side, batch.lines[batch.at++] as string);
}
