import { type Colors, colors, noColors } from "../../shared/format/colors.js";
import { formatRecord } from "../../shared/format/record.js";
import { plural } from "../../shared/format/text.js";
import type { MismatchRecord } from "../../shared/results/record.js";
import { describeCounts } from "../../shared/run/describe.js";
import type { Results } from "../../shared/run/results.js";
import { print, warn } from "../output.js";
import type { Recordings } from "../recordings/files.js";
import { statusOf, type TestCase } from "../run/junit.js";

const DIFFERENCES_SHOWN = 10;
const UNREADABLE_SHOWN = 20;

function formatRecords(records: readonly MismatchRecord[], colors: Colors): string {
  return records.map((record) => formatRecord(record, { limit: DIFFERENCES_SHOWN, colors })).join("\n\n");
}

/** Prints the first request that showed each cause, up to a limit. */
export function printExamples({ records }: Results, limit: number): void {
  if (records.length > 0 && limit > 0) print(`${formatRecords(records.slice(0, limit), colors)}\n`);
}

export function warnOfUnreadable({ unreadable, unreadableCount }: Recordings): void {
  for (const { file, position, reason } of unreadable.slice(0, UNREADABLE_SHOWN)) {
    warn(`${file}, ${position} cannot be read: ${reason}`);
  }
  const more = unreadableCount - UNREADABLE_SHOWN;
  if (more > 0) warn(`${plural(more, "more line or record", "more lines or records")} cannot be read`);
}

/** One test case for each route. */
export function routeCases(suite: string, results: Results): TestCase[] {
  return results.routes().map((summary) => {
    const causes = summary.causes.map(({ path, kind, count }) => `${path}  ${kind}  ${plural(count, "time")}`);
    const records = results.records.filter(({ route }) => route === summary.route);
    const reasons = [...causes, ...Object.keys(summary.skipReasons)].join("\n");
    return {
      suite,
      name: summary.route,
      status: statusOf(summary),
      message: describeCounts(summary),
      detail: `${reasons}\n\n${formatRecords(records, noColors)}`.trim(),
    };
  });
}
