import { columnPattern } from "../../sdk/database/diff/names.js";
import type { DiffOptions, RowJson, TableComparison } from "../../sdk/database/index.js";
import { parseJsonPath } from "../../shared/compare/rules/path-syntax.js";
import type { Difference } from "../../shared/compare/types.js";
import type { FileComparison } from "../../shared/files/compare-folders.js";
import { type Cause, type CauseKey, causeId, causesOf, mergeCause } from "../../shared/results/causes.js";
import type { MismatchRecord, StoredResponse } from "../../shared/results/record.js";
import { type RouteSummary, summarise } from "../../shared/results/summary.js";
import { type Counts, emptyTotals } from "../../shared/results/totals.js";
import { iso } from "../../shared/time.js";
import { compareRule } from "../dashboard/ignore-rule.js";
import type { Report } from "../report/write-report.js";
import { describeOutcome, describeRow, describeStructure, type Findings, noiseAsYaml, SIDE_NAMES } from "./words.js";

/** A table, or the files, as the report's route; a row or a file is one of its records. */
interface Part {
  readonly route: RouteSummary;
  readonly records: readonly MismatchRecord[];
}

type Draft = Pick<MismatchRecord, "differences" | "legacy" | "candidate" | "reason"> & { readonly heading: string };

const FILES = "Files in OUTPUT_DIR";

export function toReport(title: string, findings: Findings, { compare }: DiffOptions): Report {
  const { outcome, tables, files = [], programs = [], noise, warnings } = findings;
  const parts = [...tables.map(tablePart), ...(files.length > 0 ? [filesPart(files)] : [])];
  const yaml = noise && noiseAsYaml(noise);
  return {
    title,
    routes: parts.map(({ route }) => route),
    records: parts.flatMap(({ records }) => records),
    notes: [
      `${outcome}: ${describeOutcome(findings)}`,
      ...programs.flatMap(({ program, failure, output }) =>
        failure && output ? `Output of ${SIDE_NAMES[program]}:\n${output}` : [],
      ),
      ...(yaml ? [`Ignored as noise:\n${yaml}`] : []),
      ...warnings,
    ],
    words: { route: "table", sample: "row" },
    bodiesOnly: true,
    rulesOf: () => compare,
    ignoreRule,
  };
}

function tablePart(table: TableComparison): Part {
  const { rows, added, removed, changed, examples } = table;
  const structure = describeStructure(table).map((sentence) => ({
    heading: sentence,
    reason: sentence,
    differences: [],
  }));
  const drafts = examples.map((row) => ({
    heading: describeRow(row),
    differences: row.differences,
    legacy: asResponse(row.legacy),
    candidate: asResponse(row.candidate),
  }));
  const counted = [
    ...table.causes,
    { path: "$[*]", kind: "added", rows: added },
    { path: "$[*]", kind: "removed", rows: removed },
  ] as const;
  const counts = {
    match: rows.legacy - removed - changed,
    mismatch: added + removed + changed,
    error: structure.length,
  };
  return toPart(table.table, counts, [...structure, ...drafts], counted);
}

function filesPart(files: readonly FileComparison[]): Part {
  const drafts = files
    .filter(({ outcome }) => outcome === "mismatch")
    .map(({ file, differences }) => ({ heading: file, differences }));
  return toPart(FILES, { match: files.length - drafts.length, mismatch: drafts.length }, drafts, []);
}

/** `counted` gives the true number for the causes of which the drafts are only examples. */
function toPart(
  route: string,
  counts: Partial<Counts>,
  drafts: readonly Draft[],
  counted: ReadonlyArray<CauseKey & { readonly rows: number }>,
): Part {
  const now = iso(Date.now());
  const records = drafts.map(({ heading, ...draft }, index): MismatchRecord => {
    const request = { method: "", url: heading, headers: [] };
    const outcome = draft.reason ? "error" : "mismatch";
    return { id: `${route}-${index + 1}`, route, capturedAt: now, outcome, request, noise: [], ...draft };
  });
  const causes: Record<string, Cause> = {};
  const causeOf = ({ path, kind }: CauseKey, count: number, examples: readonly string[]): Cause => {
    return { path, kind, count, examples, firstSeen: now, lastSeen: now };
  };
  for (const record of records.toReversed()) {
    for (const key of causesOf(record))
      causes[causeId(key)] = mergeCause(causes[causeId(key)], causeOf(key, 1, [record.id]));
  }
  for (const key of counted.filter(({ rows }) => rows > 0)) {
    causes[causeId(key)] = causeOf(key, key.rows, causes[causeId(key)]?.examples ?? []);
  }
  return { route: summarise(route, { ...emptyTotals(), ...counts, causes }), records };
}

function asResponse(row: RowJson | undefined): StoredResponse | undefined {
  if (!row) return undefined;
  const text = JSON.stringify(row);
  return {
    status: 200,
    headers: [["content-type", "application/json"]],
    body: { text, bytes: Buffer.byteLength(text) },
  };
}

/** A whole column is ignored by name, in its own table alone. */
function ignoreRule(route: string, difference: Difference): object | undefined {
  if (difference.path === "$" || difference.path === "$[*]") return undefined;
  const [, column, inside] = route === FILES ? [] : parseJsonPath(difference.path);
  if (column?.kind === "key" && !inside) return { database: { ignoreColumns: [columnPattern(route, column.name)] } };
  return compareRule("", difference);
}
