import { plural } from "../../shared/format/text.js";
import type { MismatchRecord } from "../../shared/results/record.js";
import type { Status } from "../../shared/results/status.js";
import type { RouteSummary } from "../../shared/results/summary.js";
import { failedIn } from "../../shared/results/totals.js";
import { iso } from "../../shared/time.js";
import { DEFAULT_WORDS, type RecordView, type Words } from "../dashboard/data.js";
import { embed, renderDocument } from "../dashboard/document.js";
import { type ViewOptions, viewRecord } from "../dashboard/record-view.js";
import { exampleIds } from "./examples.js";
import { save } from "./save.js";

/** What was found, from any source. */
export interface Report extends ViewOptions {
  readonly title: string;
  readonly routes: readonly RouteSummary[];
  /** Any number: the examples of each cause are kept first, and then the others in this order. */
  readonly records: readonly MismatchRecord[];
  /** Sentences to show above the results. */
  readonly notes?: readonly string[] | undefined;
  readonly words?: Partial<Words> | undefined;
  /** What only a pipeline has. Its routes are the report's. */
  readonly status?: Status | undefined;
  readonly sourceFlags?: string | undefined;
}

export const MAX_RECORDS = 500;
const MAX_RECORDS_BYTES = 10_000_000;

/** Writes the dashboard's page as one file that holds its data, and gives the number of records that it holds. */
export async function writeReport(file: string, report: Report): Promise<number> {
  const { title, routes, status, sourceFlags } = report;
  const records = await viewsThatFit(report);
  const found = Math.max(
    new Set(report.records.map(({ id }) => id)).size,
    routes.reduce((sum, route) => sum + failedIn(route), 0),
  );
  const leftOut =
    `This report holds ${plural(records.length, "record")} of ${found.toLocaleString("en-US")}, ` +
    "examples of each cause first. The counts cover all of them.";
  const overview = {
    title,
    words: { ...DEFAULT_WORDS, ...report.words },
    notes: [...(report.notes ?? []), ...(records.length < found ? [leftOut] : [])],
    readAt: iso(Date.now()),
    results: status ?? { routes },
    sourceFlags,
  };
  const { html } = await renderDocument({ overview, records });
  await save(file, html);
  return records.length;
}

async function viewsThatFit(report: Report): Promise<RecordView[]> {
  const byId = new Map(report.records.map((record) => [record.id, record]));
  const wanted = [...new Set([...exampleIds(report.routes), ...byId.keys()])].flatMap((id) => byId.get(id) ?? []);
  const views: RecordView[] = [];
  let room = MAX_RECORDS_BYTES;
  for (const record of wanted.slice(0, MAX_RECORDS)) {
    const view = await viewRecord(record, report);
    room -= Buffer.byteLength(embed(view));
    if (room < 0) break;
    views.push(view);
  }
  return views.sort((a, b) => b.capturedAt.localeCompare(a.capturedAt));
}
