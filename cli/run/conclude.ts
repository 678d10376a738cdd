import { mergeRules } from "../../shared/compare/rules.js";
import { UserError } from "../../shared/errors.js";
import {
  COUNT_COLUMNS,
  countCells,
  formatCauses,
  formatCounts,
  formatExcused,
  formatSkipped,
} from "../../shared/format/summary.js";
import { formatTable } from "../../shared/format/table.js";
import { plural, printable } from "../../shared/format/text.js";
import { curlCommand } from "../../shared/results/curl.js";
import { comparedIn, failedIn } from "../../shared/results/totals.js";
import { describeCounts, toFailure } from "../../shared/run/describe.js";
import type { Results, RunRoute } from "../../shared/run/results.js";
import { EXIT, print, printJson, warn } from "../output.js";
import { save } from "../report/save.js";
import type { RunFlags } from "./flags.js";
import { formatJunit, type TestCase } from "./junit.js";

/** How a run of `replay` or `check` ended. */
export interface Ending {
  readonly title: string;
  readonly results: Results;
  /** Why it ended early, if it did. */
  readonly stopped: string | undefined;
  /** Said after the counts, such as `seed 7`. */
  readonly notes: readonly string[];
  /** What `--json` holds beside the counts, the routes and the failures. */
  readonly json: object;
  readonly testCases: readonly TestCase[];
}

function totalLine({ results: { counts }, notes }: Ending): string {
  return [`${plural(counts.total, "request")}: ${describeCounts(counts)}`, ...notes].join("; ");
}

function formatRoutes(routes: readonly RunRoute[]): string {
  if (routes.every(({ invalid }) => invalid === 0)) return formatCounts(routes);
  const rows = routes.map((summary) => [printable(summary.route), ...countCells(summary), summary.invalid]);
  return formatTable(["ROUTE", ...COUNT_COLUMNS, "INVALID"], rows);
}

function printSummary(ending: Ending): void {
  const routes = ending.results.routes();
  const tables = [formatRoutes(routes), formatCauses(routes), formatSkipped(routes), formatExcused(routes)];
  print([...tables.filter(Boolean), totalLine(ending)].join("\n\n"));
}

async function writeJunit(file: string, { title, testCases, stopped }: Ending): Promise<void> {
  // Else a CI server would show a run that was cut short as passed.
  const cut: TestCase[] = stopped ? [{ suite: title, name: "the whole run", status: "error", message: stopped }] : [];
  await save(file, formatJunit([...testCases, ...cut]));
}

async function writeHtml(file: string, ending: Ending): Promise<void> {
  const { title, results, stopped } = ending;
  const { writeReport } = await import("../report/write-report.js");
  const notes = [totalLine(ending), ...(stopped ? [stopped] : [])];
  await writeReport(file, {
    title,
    routes: results.routes(),
    records: results.records,
    notes,
    rulesOf(name) {
      const config = results.configs.get(results.records.findLast(({ route }) => route === name)?.id ?? "");
      return mergeRules(config?.compare, config?.routes.find(({ route }) => route === name)?.compare);
    },
    curlOf(record) {
      const config = results.configs.get(record.id);
      return config && curlCommand(record, config);
    },
  });
}

/** Prints the summary, writes the files that were asked for and sets the exit status. Throws if the run was stopped. */
export async function conclude(ending: Ending, flags: RunFlags): Promise<void> {
  const { results, stopped, json } = ending;
  const { counts, records } = results;
  if (flags.json)
    printJson({ ...counts, ...json, stopped, routes: results.routes(), failures: records.map(toFailure) });
  else if (counts.total > 0) printSummary(ending);
  if (flags.junit) await writeJunit(flags.junit, ending);
  if (flags.html) await writeHtml(flags.html, ending);
  if (stopped) throw new UserError(stopped);
  if (comparedIn(counts) + counts.invalid === 0) warn("nothing was compared: every request was skipped");
  process.exitCode = failedIn(counts) > 0 ? EXIT.different : EXIT.ok;
}
