import { once } from "node:events";
import { UserError } from "../shared/errors.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** npm passes on a terminal's Ctrl-C, which the process has had already; a signal this soon after is that echo. */
const ECHO_MS = 500;

/** As a shell reports a process that Ctrl-C has killed. */
const KILLED = 130;

/**
 * From now until the process ends, Ctrl-C aborts the signal that this gives, with a `UserError`. A second Ctrl-C ends
 * the process at once, unless the command `mustTidy`.
 */
export function hearInterrupt({ mustTidy = false } = {}): AbortSignal {
  const controller = new AbortController();
  let first: number | undefined;
  const onSignal = (): void => {
    if (first !== undefined && !mustTidy && performance.now() - first > ECHO_MS) process.exit(KILLED);
    first ??= performance.now();
    controller.abort(new UserError("interrupted"));
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  return controller.signal;
}

/** Resolves at the first Ctrl-C. A second one ends the process at once. */
export async function interrupted(): Promise<void> {
  await once(hearInterrupt(), "abort");
}
