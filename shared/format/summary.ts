import type { Cause } from "../results/causes.js";
import type { RouteSummary } from "../results/summary.js";
import { comparedIn } from "../results/totals.js";
import { colors } from "./colors.js";
import { formatTable } from "./table.js";
import { percent, printable, shorten } from "./text.js";

export const COUNT_COLUMNS = ["MATCH", "MISMATCH", "ERROR", "SKIPPED", "RATE"] as const;

/** A route's cells under `COUNT_COLUMNS`. */
export function countCells(summary: RouteSummary): Array<string | number> {
  const { match, mismatch, error, skipped, mismatchRate } = summary;
  const paint = mismatchRate > 0 ? colors.red : colors.green;
  return [match, mismatch, error, skipped, comparedIn(summary) > 0 ? paint(percent(mismatchRate)) : "-"];
}

export function formatCounts(routes: readonly RouteSummary[]): string {
  return formatTable(
    ["ROUTE", ...COUNT_COLUMNS],
    routes.map((summary) => [printable(summary.route), ...countCells(summary)]),
  );
}

/** `2026-01-31 09:00:00`, in UTC. */
export function formatTime(time: string): string {
  return time.slice(0, 19).replace("T", " ");
}

const CAUSES_OF_A_ROUTE = 5;

/** One line for each of a route's commonest causes. `stored` adds when it was seen, and a record to look at. */
export function formatCauses(routes: readonly RouteSummary[], { stored = false } = {}): string | undefined {
  const seen = ({ firstSeen, lastSeen, examples }: Cause): string[] =>
    stored ? [formatTime(firstSeen), formatTime(lastSeen), examples[0] ?? ""] : [];
  const rows = routes.flatMap(({ route, causes }) => {
    const shown = causes
      .slice(0, CAUSES_OF_A_ROUTE)
      .map((cause) => [printable(route), printable(shorten(cause.path, 100)), cause.kind, cause.count, ...seen(cause)]);
    const more = causes.length - shown.length;
    return more > 0 ? [...shown, [printable(route), colors.dim(`and ${more} more`)]] : shown;
  });
  const header = ["ROUTE", "CAUSE", "KIND", "COUNT", ...(stored ? ["FIRST SEEN", "LAST SEEN", "EXAMPLE"] : [])];
  return rows.length > 0 ? formatTable(header, rows) : undefined;
}

/** Matches leave no record, so this is what shows that differences were excused in them. */
export function formatExcused(routes: readonly RouteSummary[]): string | undefined {
  const rows = routes.filter(({ excused }) => excused > 0).map(({ route, excused }) => [printable(route), excused]);
  return rows.length > 0 ? formatTable(["ROUTE", "MATCHES WITH NOISE OR CHANGED DATA"], rows) : undefined;
}

export function formatSkipped(routes: readonly RouteSummary[]): string | undefined {
  const rows = routes.flatMap(({ route, skipReasons }) =>
    Object.entries(skipReasons).map(([reason, count]) => [printable(route), printable(reason), count]),
  );
  return rows.length > 0 ? formatTable(["ROUTE", "SKIPPED BECAUSE", "COUNT"], rows) : undefined;
}
