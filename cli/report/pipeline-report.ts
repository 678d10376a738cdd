import pLimit from "p-limit";
import { type Pipeline, readStatus } from "../../shared/results/pipeline.js";
import { findRecords, readRecord } from "../../shared/store/records.js";
import { describeSource, viewOptionsFor } from "../dashboard/pipeline-view.js";
import type { SourceFlags } from "../source.js";
import { exampleIds } from "./examples.js";
import { MAX_RECORDS, type Report } from "./write-report.js";

const READS_AT_ONCE = 16;

/** Reads a pipeline's status, the examples of its causes, and as many of its newest records as a report has room for. */
export async function readReport(pipeline: Pipeline, since: number, flags: SourceFlags): Promise<Report> {
  const status = await readStatus(pipeline, since);
  const ids = exampleIds(status.routes).slice(0, MAX_RECORDS);
  const examples = await pLimit(READS_AT_ONCE).map(ids, (id) => readRecord(pipeline.table, id));
  const newest = await findRecords(pipeline, { since, limit: MAX_RECORDS });
  const records = [...examples.filter((record) => record !== undefined), ...newest];
  return { ...describeSource(flags), ...viewOptionsFor(pipeline), status, routes: status.routes, records };
}
