import { percent } from "../format/text.js";
import { OTHER_ROUTES } from "../routes/names.js";
import { takesAnyMethod } from "../routes/pattern.js";
import { WRITES_NOT_REPLAYED } from "../routes/routes.js";
import { samplesToProve, upperBound } from "./binomial.js";
import { comparedIn, failedIn, mismatchRate, type Totals } from "./totals.js";

export interface Readiness {
  readonly ready: boolean;
  /** Why the route is not ready. */
  readonly reason?: string;
  /** The 95% upper confidence bound of the mismatch rate. */
  readonly upperBound: number;
  /** How many more samples would make it ready, if all of them matched. */
  readonly samplesNeeded: number;
}

/** From this share on, the samples in which both services failed alike are no evidence. */
const NEARLY_ALL = 0.9;

/** Whether the evidence shows that a route's mismatch rate is under `maxMismatchRate`. */
export function readinessOf(totals: Totals, maxMismatchRate: number): Readiness {
  const compared = comparedIn(totals);
  const failed = failedIn(totals);
  const mostlyFailures = compared > 0 && totals.bothFailed >= NEARLY_ALL * compared;
  const evidence = mostlyFailures ? compared - totals.bothFailed : compared;
  const bound = upperBound(failed, evidence);
  const samplesNeeded = Math.max(0, samplesToProve(maxMismatchRate, failed) - evidence);
  if (samplesNeeded === 0) return { ready: true, upperBound: bound, samplesNeeded };

  const notReady = (reason: string): Readiness => ({ ready: false, reason, upperBound: bound, samplesNeeded });
  if (compared === 0) return notReady(totals.skipped > 0 ? "every sample was skipped" : "no samples yet");
  if (mismatchRate(totals) >= maxMismatchRate) {
    return notReady(`mismatch rate ${percent(mismatchRate(totals))} is not under ${percent(maxMismatchRate)}`);
  }
  if (mostlyFailures) return notReady("nearly all samples are the same 4xx or 5xx on both sides");
  return notReady(`too few samples: the rate could be up to ${percent(bound)}`);
}

/** `readinessOf`, but for the routes whose samples speak for only a part of their requests. */
export function routeReadiness(route: string, totals: Totals, maxMismatchRate: number): Readiness {
  const readiness = readinessOf(totals, maxMismatchRate);
  const notReady = (reason: string): Readiness => ({ ...readiness, ready: false, reason });
  if (route === OTHER_ROUTES) return notReady("holds the routes past maxRoutes; name them under routes");
  return readiness.ready && takesAnyMethod(route) && totals.skipReasons[WRITES_NOT_REPLAYED]
    ? notReady("its writes are never compared; give its reads a route of their own")
    : readiness;
}
