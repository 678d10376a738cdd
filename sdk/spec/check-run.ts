import type { Verdict } from "../../shared/replay/verdict.js";
import { failedIn } from "../../shared/results/totals.js";
import type { Route } from "../../shared/routes/routes.js";
import { toFailure } from "../../shared/run/describe.js";
import { count } from "../../shared/run/results.js";
import type { Run } from "../../shared/run/run.js";
import type { Settings } from "./options.js";
import type { SpecRequest } from "./request.js";
import type { CheckResult } from "./result.js";

export interface CheckRun {
  readonly run: Run;
  readonly settings: Settings;
  readonly requestOf: (repetition: number) => Promise<SpecRequest>;
  /** Filled in as requests end. */
  readonly result: CheckResult;
  readonly signal: AbortSignal | undefined;
  readonly onCounted: () => void;
}

interface Sent {
  readonly route: Route;
  readonly request: SpecRequest;
  readonly verdict: Promise<Verdict>;
}

function send(run: Run, request: SpecRequest): Sent {
  const found = run.routes.match(request);
  // A write in a spec is deliberate. It is still not repeatable, so each service gets it once.
  const route = { ...found, name: found.config?.route ?? request.route ?? found.name, skipReason: undefined };
  const verdict = run.replay(route, request);
  // It is awaited in its turn, and may reject before that.
  verdict.catch(() => {});
  return { route, request, verdict };
}

function isInvalid({ legacy, candidate }: Verdict): boolean {
  return legacy !== undefined && legacy.status >= 300 && legacy.status === candidate?.status;
}

async function settle({ route, request, verdict: pending }: Sent, check: CheckRun): Promise<void> {
  const { run, settings, result, signal } = check;
  const verdict = await pending;
  signal?.throwIfAborted();
  if (isInvalid(verdict)) {
    run.countInvalid(route);
    count(result, "invalid");
  } else {
    const record = await run.count(route, request, verdict);
    count(result, verdict.outcome);
    if (record && result.failures.length < settings.shownDiffsLimit) result.failures.push(toFailure(record));
  }
  check.onCounted();
}

/**
 * Makes a check's requests. They are built and counted in order, whichever ends first, so that with one seed every
 * run stops at the same failure and shows the same ones.
 */
export async function runCheck(check: CheckRun): Promise<void> {
  const { run, settings, requestOf, result } = check;
  const underWay: Sent[] = [];
  for (let repetition = 0; repetition < settings.repetitions; repetition++) {
    underWay.push(send(run, await requestOf(repetition)));
    if (underWay.length === settings.parallelism) await settle(underWay.shift() as Sent, check);
    if (settings.stopOnFailure && failedIn(result) > 0) break;
  }
  for (const sent of underWay) await settle(sent, check);
}
