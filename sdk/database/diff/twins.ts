import type { Unpaired } from "./pile.js";
import type { Sides } from "./plan.js";
import { LINE_OVERHEAD } from "./sorter.js";

/** Some of one side's lines, and how many of them have been taken. */
export interface Batch {
  readonly lines: readonly string[];
  at: number;
}

const MEMORY_BYTES = 2 ** 20;

/** Lines that wait for the same line from the other side. When they no longer fit in memory, they are passed on. */
export class Twins {
  /** How many more times legacy has shown each line than the candidate has. */
  private surplus = new Map<string, number>();
  private bytes = 0;

  constructor(private readonly unpaired: Unpaired) {}

  /** Takes lines until either batch is used up. A side that is behind catches up, so that twins meet again. */
  addInStep({ legacy, candidate }: Sides<Batch>): void {
    while (legacy.at < legacy.lines.length && candidate.at < candidate.lines.length) {
      const ours = legacy.lines[legacy.at] as string;
      const theirs = candidate.lines[candidate.at] as string;
      if (ours === theirs) {
        legacy.at++;
        candidate.at++;
        continue;
      }
      const legacyIsBehind = (this.surplus.get(ours) ?? 0) < 0;
      const candidateIsBehind = (this.surplus.get(theirs) ?? 0) > 0;
      if (legacyIsBehind || !candidateIsBehind) this.add("legacy", legacy.lines[legacy.at++] as string);
      if (candidateIsBehind || !legacyIsBehind) this.add("candidate", candidate.lines[candidate.at++] as string);
    }
  }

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
