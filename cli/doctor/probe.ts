import { setTimeout as sleep } from "node:timers/promises";
import type { SQSClient } from "@aws-sdk/client-sqs";
import { SignatureV4 } from "@smithy/signature-v4";
import { editHeaders, toHeaderList } from "../../shared/http/headers.js";
import { MARKER_HEADER, probeMarker } from "../../shared/http/marker.js";
import { type HttpRequest, splitUrl } from "../../shared/http/message.js";
import { Service } from "../../shared/http/service.js";
import { ServiceError } from "../../shared/http/service-error.js";
import { type Pipeline, readSettings } from "../../shared/results/pipeline.js";
import type { TallyEntry } from "../../shared/results/tally.js";
import { Routes } from "../../shared/routes/routes.js";
import { newSampleId } from "../../shared/sample/sample.js";
import type { Table } from "../../shared/store/table.js";
import { readTallies } from "../../shared/store/tallies.js";
import { floorTo, MINUTE, SECOND } from "../../shared/time.js";
import { type Finding, failed, ok, warning } from "./check.js";

export interface Probe {
  readonly request: HttpRequest;
  readonly edgeUrl: string;
  readonly waitSeconds: number;
}

/** Signs a request for a door that requires IAM authentication, with the credentials that the SDK client found. */
async function signed(
  request: HttpRequest,
  edgeUrl: string,
  service: string,
  { config }: SQSClient,
): Promise<HttpRequest> {
  const { protocol, hostname, host, pathname } = new URL(edgeUrl);
  const { path, query } = splitUrl(request.url);
  const signer = new SignatureV4({
    service,
    region: config.region,
    credentials: config.credentials,
    sha256: config.sha256,
  });
  const { headers } = await signer.sign({
    method: request.method,
    protocol,
    hostname,
    path: pathname.replace(/\/$/, "") + path,
    query: Object.fromEntries(new URLSearchParams(query)),
    headers: { ...Object.fromEntries(request.headers), host },
  });
  return { ...request, headers: toHeaderList(headers) };
}

async function findEntry(table: Table, id: string, sentAt: number): Promise<TallyEntry | undefined> {
  // From the minute before, as this machine's clock may be ahead of the edge's.
  for await (const { entries } of readTallies(table, floorTo(sentAt, MINUTE) - MINUTE)) {
    const entry = entries.find((candidate) => candidate.id === id);
    if (entry) return entry;
  }
  return undefined;
}

/** Sends a marked request through the edge and follows it to its outcome. `seconds` is how long that was waited for. */
export async function sendProbe(
  pipeline: Pipeline,
  sqs: SQSClient,
  { request, edgeUrl, waitSeconds }: Probe,
): Promise<Finding & { seconds?: number }> {
  const { config, resources, table } = pipeline;
  const route = new Routes(config.routes).match(request);
  const { mode } = (await readSettings(pipeline)).mode(route.name);
  if (route.skipReason || mode !== "shadow") {
    return warning(`not sent: ${route.name} is not being compared; choose another --path`);
  }

  const id = newSampleId();
  const marked = {
    ...request,
    headers: editHeaders(request.headers, { [MARKER_HEADER]: probeMarker(resources.queueUrl, id) }),
  };
  const door = config.edge.door === "function-url" ? "lambda" : "execute-api";
  const sent = config.edge.auth === "iam" ? await signed(marked, edgeUrl, door, sqs) : marked;
  const { certificateAuthority } = config;
  const edge = new Service("legacy", edgeUrl, { certificateAuthority, timeoutSeconds: config.edge.timeoutSeconds + 5 });
  const answer = await edge
    .send(sent, route)
    .catch((error: ServiceError) => error)
    .finally(() => edge.close());
  if (answer instanceof ServiceError) return failed(`the edge at ${edgeUrl} gave no answer (${answer.fault})`);

  const answered = `the edge answered ${answer.status}`;
  for (const sentAt = Date.now(); Date.now() - sentAt < waitSeconds * SECOND; await sleep(300)) {
    const entry = await findEntry(table, id, sentAt);
    if (!entry) continue;
    const seconds = (Date.now() - sentAt) / SECOND;
    if (entry.outcome === "match") return { ...ok(`${answered}, and its sample was a match`), seconds };
    if (entry.outcome === "mismatch")
      return {
        ...ok(`${answered}, and its sample was a mismatch: shadow-compare show ${id} ${resources.resultsFlag}`),
        seconds,
      };
    return {
      ...failed(`${answered}, and its sample was not compared: ${entry.reason ?? entry.causes?.[0]?.path}`),
      seconds,
    };
  }
  return {
    ...failed(`${answered}, but its sample had no outcome within ${waitSeconds} s: see the functions' logs`),
    seconds: waitSeconds,
  };
}
