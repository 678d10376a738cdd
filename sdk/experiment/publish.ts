import { holdsResults, publications } from "./background.js";
import type { Callbacks } from "./callbacks.js";
import type { Plan } from "./plan.js";
import type { Result } from "./result.js";
import { follow, isThenable } from "./thenables.js";

/** How long `flush()` waits for a publisher. */
export const PUBLISH_LIMIT_MS = 10_000;

/** Hands a result to each publisher, whatever the others do. */
export function publish({ publish: publishers, callbacks }: Plan, result: Result): void {
  for (const publisher of publishers) {
    attempt(() => publisher(result), callbacks);
    if (publisher.flush) holdsResults(publisher, () => attempt(() => publisher.flush?.(), callbacks));
  }
}

function attempt(step: () => unknown, callbacks: Callbacks): void {
  const report = (error: unknown): void => callbacks.report(error, "publish");
  try {
    const returned = step();
    if (!isThenable(returned)) return;
    const wait = publications.add(PUBLISH_LIMIT_MS, () => report(new Error("a publisher did not finish in time")));
    void follow(returned, (threw, error) => {
      wait.end();
      if (threw) report(error);
    });
  } catch (error) {
    report(error);
  }
}
