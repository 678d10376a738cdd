import { isUtf8 } from "node:buffer";
import type { Difference } from "../compare/types.js";
import type { Config } from "../config/types.js";
import { type Answer, asBuffer, type HeaderList, type HttpRequest, NO_BODY } from "../http/message.js";
import type { Verdict } from "../replay/verdict.js";
import type { SampleHead } from "../sample/sample.js";
import { hideSecrets, type SecretRules } from "../secrets/hide.js";
import { fitRecord } from "./fit-record.js";

/** A body, decompressed: `text` when it is UTF-8, else `base64`. */
export interface StoredBody {
  readonly text?: string;
  readonly base64?: string;
  /** Its size before any cut. */
  readonly bytes: number;
  readonly cut?: true;
}

export interface StoredRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: HeaderList;
  readonly body?: StoredBody | undefined;
}

export interface StoredResponse {
  readonly status: number;
  readonly headers: HeaderList;
  readonly body?: StoredBody | undefined;
  readonly durationMs?: number | undefined;
}

/** A mismatch or an error, with its secrets hidden. It is plain JSON, and is what `show --json` prints. */
export interface MismatchRecord extends SampleHead {
  readonly outcome: "mismatch" | "error";
  readonly reason?: string | undefined;
  readonly request: StoredRequest;
  readonly legacy?: StoredResponse | undefined;
  readonly candidate?: StoredResponse | undefined;
  readonly differences: readonly Difference[];
  /** The differences that were excused as noise. */
  readonly noise: readonly Difference[];
  /** Set when anything was shortened or left out to fit the record into an item. */
  readonly cut?: true;
  /** How many differences were found, when not all are kept. */
  readonly totalDifferences?: number;
  /** When `recheck` found the mismatch gone. */
  readonly fixedAt?: string;
}

function storeBody(body: Uint8Array): StoredBody | undefined {
  if (body.length === 0) return undefined;
  const bytes = asBuffer(body);
  return {
    ...(isUtf8(bytes) ? { text: bytes.toString() } : { base64: bytes.toString("base64") }),
    bytes: bytes.length,
  };
}

export function bodyBytes(body: StoredBody | undefined): Uint8Array {
  if (!body) return NO_BODY;
  return body.text === undefined ? Buffer.from(body.base64 ?? "", "base64") : Buffer.from(body.text);
}

function storeResponse(answer: Answer | undefined): StoredResponse | undefined {
  if (!answer) return undefined;
  const { status, headers, body, durationMs } = answer;
  return { status, headers, body: storeBody(body), durationMs: durationMs && Math.round(durationMs * 10) / 10 };
}

/** The `redact` paths that apply to a route. */
export function redactPaths(config: Config, route: string): string[] {
  return [...config.redact, ...(config.routes.find((entry) => entry.route === route)?.redact ?? [])];
}

/** The record of a mismatch or an error. Any other outcome has none. */
export async function toRecord(
  { id, route, capturedAt }: SampleHead,
  sent: HttpRequest,
  verdict: Verdict,
  secrets: SecretRules,
): Promise<MismatchRecord | undefined> {
  const { outcome } = verdict;
  if (outcome !== "mismatch" && outcome !== "error") return undefined;
  const { request, legacy, candidate, reason, differences, noise } = await hideSecrets(
    { ...verdict, request: sent },
    secrets,
  );
  return fitRecord({
    id,
    route,
    capturedAt,
    outcome,
    reason,
    request: { method: request.method, url: request.url, headers: request.headers, body: storeBody(request.body) },
    differences,
    noise,
    legacy: storeResponse(legacy),
    candidate: storeResponse(candidate),
  });
}
