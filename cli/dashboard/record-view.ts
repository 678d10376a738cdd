import { generalisePath } from "../../shared/compare/paths.js";
import type { CompareRules } from "../../shared/compare/types.js";
import { shorten } from "../../shared/format/text.js";
import { causesOf } from "../../shared/results/causes.js";
import type { MismatchRecord } from "../../shared/results/record.js";
import type { RecordSummary, RecordView } from "./data.js";
import { compareRule, type IgnoreRule, toYaml } from "./ignore-rule.js";
import { layBodies } from "./layout/body.js";
import { boundRows } from "./layout/fold.js";
import { layHeads } from "./layout/head.js";

/** How records are shown. */
export interface ViewOptions {
  /** The rules that a route was compared under, so that lists are paired as they were then. */
  readonly rulesOf?: ((route: string) => CompareRules | undefined) | undefined;
  /** The command that repeats a record's request. */
  readonly curlOf?: ((record: MismatchRecord) => string | undefined) | undefined;
  /** For records that are not of HTTP: no status, headers, timings or `curl`, and the request's URL as the heading. */
  readonly bodiesOnly?: boolean | undefined;
  /** Default: a rule under `compare`. */
  readonly ignoreRule?: IgnoreRule | undefined;
}

const MAX_ROWS = 2000;
const MAX_DIFFERENCES = 200;

export function summariseRecord(record: MismatchRecord, { bodiesOnly }: ViewOptions = {}): RecordSummary {
  const { id, route, capturedAt, outcome, fixedAt, request } = record;
  const heading = shorten(bodiesOnly ? request.url : `${request.method} ${request.url}`, 500);
  return { id, route, capturedAt, outcome, fixedAt, request: heading, causes: causesOf(record) };
}

/** Lays out a record for the page. The result is bounded, however large the record. */
export async function viewRecord(record: MismatchRecord, options: ViewOptions = {}): Promise<RecordView> {
  const { route, reason, legacy, candidate, differences, noise } = record;
  const { rulesOf, curlOf, bodiesOnly, ignoreRule = compareRule } = options;
  const { rows, note } = await layBodies(record, rulesOf?.(route));
  return {
    ...summariseRecord(record, options),
    reason,
    totalDifferences: record.totalDifferences ?? differences.length,
    differences: differences.slice(0, MAX_DIFFERENCES).map((difference) => ({
      ...difference,
      causePath: generalisePath(difference.path),
      rule: toYaml(ignoreRule(route, difference)),
    })),
    noise: noise.slice(0, MAX_DIFFERENCES),
    bodyNote: note,
    body: boundRows(rows, MAX_ROWS),
    http: bodiesOnly
      ? undefined
      : {
          curl: curlOf?.(record),
          head: layHeads(record),
          legacyMs: legacy?.durationMs,
          candidateMs: candidate?.durationMs,
        },
  };
}
