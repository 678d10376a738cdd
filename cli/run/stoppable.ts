import { UserError } from "../../shared/errors.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * Does a job until it ends, meets a `UserError` or is interrupted, and gives the reason if it stopped early. What the
 * job found until then can still be shown. A second Ctrl-C ends the process at once.
 */
export async function runStoppable(job: (signal: AbortSignal) => Promise<void>): Promise<string | undefined> {
  const controller = new AbortController();
  let interrupt = (): void => {};
  const interrupted = new Promise<never>((_, reject) => {
    interrupt = () => reject(new UserError("interrupted: the results are those found so far"));
  });
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    await Promise.race([job(controller.signal), interrupted]);
    return undefined;
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
    controller.abort();
  }
}
