import type { Config } from "../config/types.js";
import { commonestFirst } from "../results/causes.js";
import { comparedIn, mismatchRate, type Totals } from "../results/totals.js";
import { ALL_ROUTES } from "../routes/names.js";

export type AlertRule = Pick<Config["alert"], "threshold" | "minSamples" | "windowSeconds">;

/** A route's mismatch rate has passed its threshold, or has recovered. The route `*` is the overall rate. */
export interface Alert {
  readonly state: "firing" | "resolved";
  readonly route: string;
  readonly rate: number;
  readonly samples: number;
  readonly threshold: number;
  /** The time that `rate` and `samples` cover. */
  readonly windowSeconds: number;
  /** The commonest differing paths. */
  readonly causes: ReadonlyArray<{ readonly path: string; readonly kind: string; readonly count: number }>;
}

const CAUSES_NAMED = 5;

export function alertRule(config: Config, route: string): AlertRule {
  const own = route === ALL_ROUTES ? undefined : config.routes.find((entry) => entry.route === route)?.alert;
  return {
    threshold: own?.threshold ?? config.alert.threshold,
    minSamples: own?.minSamples ?? config.alert.minSamples,
    windowSeconds: own?.windowSeconds ?? config.alert.windowSeconds,
  };
}

/** What a route's totals say under a rule, or undefined if they are too few to say anything. */
export function evaluate(
  route: string,
  totals: Totals,
  { threshold, minSamples, windowSeconds }: AlertRule,
): Alert | undefined {
  const [rate, samples] = [mismatchRate(totals), comparedIn(totals)];
  if (samples < minSamples) return undefined;
  const causes = commonestFirst(Object.values(totals.causes)).slice(0, CAUSES_NAMED);
  return {
    state: rate > threshold ? "firing" : "resolved",
    route,
    rate,
    samples,
    threshold,
    windowSeconds,
    causes: causes.map(({ path, kind, count }) => ({ path, kind, count })),
  };
}
