import { types } from "node:util";
import { UserError } from "../errors.js";
import { type HeadersInput, toHeaderList } from "../http/headers.js";
import { type HeaderList, NO_BODY } from "../http/message.js";
import { Equality } from "./equality.js";
import { Body } from "./response/body.js";
import { walkDocuments } from "./response/documents.js";
import { walkHeaders } from "./response/headers.js";
import { originPattern } from "./rules/origins.js";
import { compileRules } from "./rules.js";
import type { CompareOptions, CompareRules, Comparison } from "./types.js";
import { Findings } from "./walk/findings.js";
import { Walker } from "./walk/walker.js";

/** A response as callers hold it. The body is as it was sent: still compressed, if `Content-Encoding` says so. */
export interface ResponseInput {
  readonly status?: number;
  readonly headers?: HeadersInput | null;
  readonly body?: Uint8Array | ArrayBuffer | string | null;
}

/** A response that can be compared many times and is parsed at most once. */
export interface OpenResponse {
  readonly status: number | undefined;
  readonly headers: HeaderList;
  readonly body: Body;
}

/** Compares two responses' status, headers and body under the rules. No content of a body makes it reject. */
export async function compare(
  legacy: ResponseInput,
  candidate: ResponseInput,
  rules?: CompareRules,
  options?: CompareOptions,
): Promise<Comparison> {
  return compareOpened(await openResponse(legacy), await openResponse(candidate), rules, options);
}

export async function openResponse({ status, headers, body }: ResponseInput): Promise<OpenResponse> {
  const list = toHeaderList(headers);
  return { status, headers: list, body: await Body.open(toBytes(body), list) };
}

/** `compare`, for responses that are open already. */
export async function compareOpened(
  legacy: OpenResponse,
  candidate: OpenResponse,
  rules?: CompareRules,
  options?: CompareOptions,
): Promise<Comparison> {
  const compiled = compileRules(rules);
  const settled = compiled.body.ignored || legacy.body.isIdenticalTo(candidate.body);
  const documents = settled ? undefined : ([await legacy.body.read(), await candidate.body.read()] as const);
  const equality = new Equality(originPattern(options?.origins));
  return Findings.collect((findings) => {
    new Walker(equality, findings, "status").walk(legacy.status, candidate.status, compiled.status, "status");
    walkHeaders(new Walker(equality, findings, "header"), legacy.headers, candidate.headers, compiled);
    if (documents) walkDocuments(new Walker(equality, findings), ...documents, compiled.body);
  });
}

function toBytes(body: ResponseInput["body"]): Uint8Array {
  if (body === undefined || body === null) return NO_BODY;
  if (typeof body === "string") return Buffer.from(body);
  if (ArrayBuffer.isView(body)) return body;
  if (types.isAnyArrayBuffer(body)) return new Uint8Array(body);
  throw new UserError("a response's body must be bytes or a string; read a stream, or stringify a value, first");
}
