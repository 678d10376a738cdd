import type { Difference, Json } from "../../../shared/compare/types.js";
import { shorten } from "../../../shared/format/text.js";
import { type Answer, type HeaderList, NO_BODY } from "../../../shared/http/message.js";
import { experimentRoute, MAX_ROUTE_LENGTH } from "../../../shared/routes/names.js";
import { type JudgedSample, newSampleId } from "../../../shared/sample/sample.js";
import { iso } from "../../../shared/time.js";
import { reasonOf } from "../format.js";
import { answerToJson, valueToJson } from "../json.js";
import type { CandidateResult, Observation, Result } from "../result.js";

/** The room for the context, for each value and for the differences. The four fit a message even once encoded. */
const PART_BYTES = 128 * 1024;
const DIFFERENCE_VALUE_BYTES = 16 * 1024;
const TEXT_LENGTH = 1000;

const JSON_HEADERS: HeaderList = [["content-type", "application/json"]];
const NO_CONTENT = { headers: [], body: NO_BODY };

/** A result as the pipeline counts it: one sample for each candidate. */
export function resultToSamples(result: Result): JudgedSample[] {
  return result.candidates.map((candidate) => {
    const name = result.candidates.length > 1 ? `${result.name}/${candidate.name}` : result.name;
    // The pipeline only counts the other outcomes, so their values stay in the process.
    const isStored = candidate.outcome === "mismatch" || candidate.outcome === "error";
    const differences = isStored ? fitDifferences(candidate.differences) : [];
    return {
      kind: "judged",
      id: newSampleId(),
      route: experimentRoute(name),
      capturedAt: iso(result.control.startedAt),
      outcome: candidate.outcome === "ignored" ? "skipped" : candidate.outcome,
      reason: describe(candidate, differences.length),
      request: {
        method: "CALL",
        url: shorten(name, MAX_ROUTE_LENGTH),
        ...(isStored ? content(valueToJson(result.context)) : NO_CONTENT),
      },
      legacy: toAnswer(result.control, isStored),
      candidate: candidate.outcome === "error" ? undefined : toAnswer(candidate, isStored),
      differences,
    };
  });
}

function describe(candidate: CandidateResult, differencesKept: number): string | undefined {
  if (candidate.outcome === "ignored") return "the experiment ignores this mismatch";
  const total = candidate.differences.length;
  const cut = differencesKept < total ? `only the first ${differencesKept} of ${total} differences were sent` : "";
  return shorten([reasonOf(candidate), cut].filter(Boolean).join("; "), TEXT_LENGTH) || undefined;
}

function toAnswer(observation: Observation, isStored: boolean): Answer {
  const { threw, durationMs } = observation;
  return { status: threw ? 500 : 200, durationMs, ...(isStored ? content(answerToJson(observation)) : NO_CONTENT) };
}

function content(value: Json): Pick<Answer, "headers" | "body"> {
  return { headers: JSON_HEADERS, body: Buffer.from(JSON.stringify(fit(value, PART_BYTES))) };
}

function fitDifferences(differences: readonly Difference[]): Difference[] {
  const kept: Difference[] = [];
  let room = PART_BYTES;
  for (const difference of differences) {
    const fitted = fitDifference(difference);
    room -= sizeOf(fitted);
    if (room < 0) break;
    kept.push(fitted);
  }
  return kept;
}

function fitDifference({ legacy, candidate, ...rest }: Difference): Difference {
  return {
    ...rest,
    ...(legacy !== undefined && { legacy: fit(legacy, DIFFERENCE_VALUE_BYTES) }),
    ...(candidate !== undefined && { candidate: fit(candidate, DIFFERENCE_VALUE_BYTES) }),
  };
}

// A value is left out whole: in the first part of a JSON text, the pipeline's `redact` paths would find nothing.
function fit(value: Json, room: number): Json {
  const bytes = sizeOf(value);
  return bytes <= room ? value : `[cut: ${bytes} bytes]`;
}

function sizeOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}
