import { once } from "node:events";
import { UserError } from "../../shared/errors.js";
import { interrupted } from "../interrupt.js";

/**
 * Does a job until it ends, meets a `UserError` or is interrupted, and gives the reason if it stopped early. What the
 * job found until then can still be shown.
 */
export async function runStoppable(job: (signal: AbortSignal) => Promise<void>): Promise<string | undefined> {
  const controller = new AbortController();
  try {
    return await Promise.race([
      interrupted().then(() => "interrupted: the results are those found so far"),
      // Node.js has run out of work, and would end without a word.
      once(process, "beforeExit").then(() => "the run waits for a promise that never settles"),
      job(controller.signal).then(() => undefined),
    ]);
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  } finally {
    controller.abort();
  }
}
