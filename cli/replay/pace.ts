import { setTimeout as sleep } from "node:timers/promises";

/** Gives a function whose calls resolve evenly spaced, `perSecond` of them a second. Time spent idle is not made up. */
export function pacer(perSecond: number): () => Promise<void> {
  let nextTurn = 0;
  return async () => {
    const turn = Math.max(nextTurn, performance.now());
    nextTurn = turn + 1000 / perSecond;
    // A timer may fire a little early.
    while (performance.now() < turn) await sleep(Math.min(turn - performance.now(), 60_000));
  };
}
