import { colors } from "../../shared/format/colors.js";
import {
  COUNT_COLUMNS,
  countCells,
  formatCauses,
  formatExcused,
  formatSkipped,
  formatTime,
} from "../../shared/format/summary.js";
import { formatTable } from "../../shared/format/table.js";
import { plural, printable } from "../../shared/format/text.js";
import type { RouteStatus, Status } from "../../shared/results/status.js";
import type { Timing } from "../../shared/results/summary.js";
import { comparedIn } from "../../shared/results/totals.js";
import { describeChange } from "../../shared/settings/settings.js";

const CHANGES_SHOWN = 5;

const duration = (ms: number): string => (ms < 10 ? String(Number(ms.toPrecision(2))) : ms.toFixed(0));

const timingCell = (timing: Timing | undefined): string =>
  timing ? `${duration(timing.medianMs)} / ${duration(timing.p95Ms)}` : "-";

function readyCell({ ready, mode }: RouteStatus): string {
  if (ready) return colors.green("yes");
  return mode === "released" ? "-" : "no";
}

function formatRoutes(routes: readonly RouteStatus[]): string {
  const rows = routes.map((route) => [
    printable(route.route),
    route.mode === "canary" ? `canary ${route.percent}%` : route.mode,
    readyCell(route),
    ...countCells(route),
    timingCell(route.timings.legacy),
    timingCell(route.timings.candidate),
  ]);
  const table = formatTable(["ROUTE", "MODE", "READY", ...COUNT_COLUMNS, "LEGACY MS", "CANDIDATE MS"], rows);
  return `${table}\n${colors.dim("Times are the median / the 95th percentile.")}`;
}

/** Why a route is not ready, and what would make it so. */
export function whyNotReady(route: RouteStatus): string {
  const needs = `needs about ${plural(route.samplesNeeded, "more matching sample")}`;
  const canGain = route.samplesNeeded > 0 && (comparedIn(route) > 0 || route.skipped === 0);
  return canGain ? `${route.reason}; ${needs}` : String(route.reason);
}

function tableOf(header: readonly string[], rows: ReadonlyArray<readonly string[]>): string | undefined {
  return rows.length > 0 ? formatTable(header, rows) : undefined;
}

function formatQueue({ pending, deadLetters }: Status): string | undefined {
  if (pending === null) return colors.yellow("The queue could not be read, so samples may still be pending.");
  const lines = [
    pending > 0 && `${plural(pending, "sample")} still in the queue.`,
    deadLetters &&
      colors.yellow(`${plural(deadLetters, "dead letter")}; "shadow-compare redrive" returns them to the queue.`),
  ];
  return lines.filter(Boolean).join("\n");
}

export function formatStatus(status: Status): string {
  const { routes, changes } = status;
  const waiting = routes.filter((route) => !route.ready && route.mode !== "released");
  const sections = [
    routes.length > 0
      ? formatRoutes(routes)
      : `No samples since ${formatTime(status.since)} UTC. Send requests through the edge, or widen --since.`,
    tableOf(
      ["ROUTE", "NOT READY BECAUSE"],
      waiting.map((route) => [printable(route.route), whyNotReady(route)]),
    ),
    formatCauses(routes, { stored: true }),
    formatSkipped(routes),
    formatExcused(routes),
    tableOf(
      ["ROUTE", "NOISE", "WHAT LEGACY VARIES"],
      routes.flatMap(({ route, noise }) =>
        noise.map(({ path, description }) => [route, path, description].map(printable)),
      ),
    ),
    tableOf(
      ["CHANGED AT", "ROUTE", "CHANGE"],
      changes
        .slice(0, CHANGES_SHOWN)
        .map((change) => [formatTime(change.at), printable(change.route), describeChange(change)]),
    ),
    formatQueue(status),
  ];
  return sections.filter(Boolean).join("\n\n");
}
