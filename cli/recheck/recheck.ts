import pLimit from "p-limit";
import { secretHeaders } from "../../shared/aws/secret-headers.js";
import type { Difference } from "../../shared/compare/types.js";
import type { PipelineConfig } from "../../shared/config/types.js";
import { UserError } from "../../shared/errors.js";
import { Replayer } from "../../shared/replay/replayer.js";
import type { Pipeline } from "../../shared/results/pipeline.js";
import { type MismatchRecord, redactPaths, toRecord } from "../../shared/results/record.js";
import { isExperimentRoute } from "../../shared/routes/names.js";
import { Routes } from "../../shared/routes/routes.js";
import { tableNoiseStore } from "../../shared/store/noise.js";
import { markRecord, type RecordFilter, streamRecords } from "../../shared/store/records.js";
import { type Credentials, restoreLegacy, restoreRequest } from "./restore.js";

/** What became of one record when it was tried again. */
export interface Rechecked {
  readonly id: string;
  readonly route: string;
  readonly request: Pick<MismatchRecord["request"], "method" | "url">;
  readonly result: "gone" | "remains" | "skipped";
  readonly reason?: string | undefined;
  /** Those that remain, with secrets hidden. */
  readonly differences: readonly Difference[];
}

type Finding = Pick<Rechecked, "result" | "reason" | "differences">;

const skip = (reason: string | undefined): Finding => ({ result: "skipped", reason, differences: [] });

/** Tries records again, and marks those whose mismatch is gone. */
export async function recheckRecords(
  pipeline: Pipeline,
  config: PipelineConfig,
  filter: RecordFilter,
  given: Credentials,
): Promise<Rechecked[]> {
  const routes = new Routes(config.routes);
  const candidateHeaders = secretHeaders(config.replay.headers, pipeline.aws.secretsManager);
  const replayer = new Replayer(config, { candidateHeaders, noiseStore: tableNoiseStore(pipeline.table) });

  async function tryAgain(record: MismatchRecord): Promise<Finding> {
    if (isExperimentRoute(record.route)) return skip("an experiment can be run only by your own code");
    const request = restoreRequest(record, given);
    if (typeof request === "string") return skip(request);
    const route = routes.match(request);
    // What might be a write is not sent to legacy a second time.
    const stored = route.repeatable ? undefined : restoreLegacy(record);
    if (!route.repeatable && !stored)
      return skip(route.skipReason ?? "legacy is not sent a write again, and its stored answer is not whole");

    const verdict = await replayer.replay(route, request, stored);
    if (verdict.failure?.fault === "unreachable" || verdict.failure?.fault === "certificate")
      throw new UserError(verdict.failure.message);
    if (verdict.outcome === "skipped") return skip(verdict.reason);
    const status = verdict.legacy?.status ?? 0;
    // Two services that both refuse an expired token agree, and prove nothing.
    if (verdict.outcome === "match" && status >= 300 && status !== record.legacy?.status) {
      return skip(`both services now answer ${status}, where legacy answered ${record.legacy?.status}`);
    }
    const values = [
      ...(await replayer.secretValues()),
      ...Object.values(given.headers),
      ...given.query.values(),
    ].filter((value) => value !== null);
    const fresh = await toRecord(record, request, verdict, { redact: redactPaths(config, route.name), values });
    if (Boolean(fresh) === Boolean(record.fixedAt)) await markRecord(pipeline.table, record.id, !fresh);
    return fresh
      ? { result: "remains", reason: fresh.reason, differences: fresh.differences }
      : { result: "gone", differences: [] };
  }

  async function recheck(record: MismatchRecord): Promise<Rechecked> {
    const { id, route, request } = record;
    return { id, route, request: { method: request.method, url: request.url }, ...(await tryAgain(record)) };
  }

  try {
    const results: Rechecked[] = [];
    const limit = pLimit(config.replay.concurrency);
    for await (const records of streamRecords(pipeline, filter)) {
      results.push(...(await limit.map(records, recheck).finally(() => limit.clearQueue())));
    }
    return results;
  } finally {
    await replayer.close();
  }
}
