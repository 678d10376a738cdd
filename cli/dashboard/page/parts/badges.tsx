import type { JSX } from "preact";
import { percent, plural } from "../../../../shared/format/text.js";
import type { CauseKey } from "../../../../shared/results/causes.js";
import type { RouteStatus } from "../../../../shared/results/status.js";
import type { RouteSummary } from "../../../../shared/results/summary.js";
import { comparedIn } from "../../../../shared/results/totals.js";
import { OTHER_ROUTES } from "../../../../shared/routes/names.js";
import { usePage } from "../context.js";
import { capital } from "../format.js";

export function ModeBadge({ route: { mode, percent } }: { route: RouteStatus }): JSX.Element {
  return <span class={`badge ${mode}`}>{mode === "canary" ? `canary ${percent}%` : mode}</span>;
}

export function KindBadge({ kind }: Pick<CauseKey, "kind">): JSX.Element {
  return <span class={`badge ${kind}`}>{kind}</span>;
}

/** A route's readiness in a few words. */
export function Readiness({ route }: { route: RouteStatus }): JSX.Element {
  const { status } = usePage();
  if (route.mode === "released") return <span class="muted">On the candidate</span>;
  if (route.mode === "off") return <span class="muted">Not sampled</span>;
  if (route.ready) return <span class="verdict good">Ready</span>;
  if (comparedIn(route) === 0 || route.route === OTHER_ROUTES) {
    return <span class="verdict waiting">{capital(route.reason ?? "")}</span>;
  }
  if (route.mismatchRate >= (status?.maxMismatchRate ?? 0)) {
    return (
      <span class="verdict bad" title={route.reason}>
        Not ready: {plural(route.causes.length, "cause")}
      </span>
    );
  }
  return (
    <span class="verdict waiting" title={route.reason}>
      Needs {plural(route.samplesNeeded, "more sample")}
    </span>
  );
}

export function Rate({ route }: { route: RouteSummary }): JSX.Element {
  if (comparedIn(route) === 0) return <span class="muted">–</span>;
  return <span class={route.mismatchRate > 0 ? "rate" : "muted"}>{percent(route.mismatchRate)}</span>;
}
