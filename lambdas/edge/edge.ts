import { setTimeout as sleep } from "node:timers/promises";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { SQSClient } from "@aws-sdk/client-sqs";
import { within } from "../../shared/deadline.js";
import { messageOf } from "../../shared/errors.js";
import { hasMark, markOf, probeId } from "../../shared/http/marker.js";
import type { Answer, HttpRequest, HttpResponse } from "../../shared/http/message.js";
import { ServiceError } from "../../shared/http/service-error.js";
import { type Route, Routes } from "../../shared/routes/routes.js";
import { SampleBucket } from "../../shared/sample/bucket.js";
import { sampleSender } from "../../shared/sample/queue.js";
import { newSampleId, type Sample } from "../../shared/sample/sample.js";
import type { Settings } from "../../shared/settings/settings.js";
import { Table } from "../../shared/store/table.js";
import { iso } from "../../shared/time.js";
import type { Environment } from "../environment.js";
import { isInCanary } from "./canary.js";
import type { Reply, Visit } from "./doors/door.js";
import { readEvent, toReply } from "./doors/index.js";
import { forwardedRequest } from "./forwarded.js";
import { LiveSettings } from "./live-settings.js";
import { ACCEPTED, LOOP, noAnswer, tooLarge } from "./responses.js";
import { Services } from "./services.js";

export interface Handled {
  readonly reply: Reply;
  /** Work to start once the reply is on its way. It ends within a deadline, and never rejects. */
  readonly afterwards?: (() => Promise<void>) | undefined;
}

export interface Edge {
  handle(event: unknown): Promise<Handled>;
  close(): Promise<void>;
}

/** How long Lambda is kept from freezing the process for the sake of a sample. */
const SEND_DEADLINE_MS = 2000;

/** Lets the reply be written out before a sample's encoding takes the thread. */
const REPLY_HEAD_START_MS = 5;

/** Makes the edge, and reads the live settings for its first request. */
export async function createEdge(environment: Environment, sendDeadlineMs = SEND_DEADLINE_MS): Promise<Edge> {
  const { config, resources, aws, log } = environment;
  const mark = markOf(config);
  const routes = new Routes(config.routes);
  const services = new Services(environment);
  const liveSettings = new LiveSettings(
    new Table(new DynamoDBClient({ ...aws.dynamodb }), resources.table),
    config,
    log,
  );
  const send = sampleSender(
    new SQSClient({ ...aws.sqs }),
    resources.queueUrl,
    new SampleBucket(resources.bucket, aws.s3),
  );

  function logError(message: string, route: Route, cause?: string): void {
    log({ level: "error", message, route: route.name, cause, metrics: { EdgeErrors: 1 } });
  }

  function answererOf(visit: Visit, route: Route, settings: Settings): "legacy" | "canary" | "candidate" {
    const { mode, percent = 0 } = settings.mode(route.name);
    if (mode === "canary" && isInCanary(visit, config.release, percent)) return "canary";
    return mode === "released" ? "candidate" : "legacy";
  }

  function isSampled(route: Route, settings: Settings): boolean {
    return settings.mode(route.name).mode !== "off" && Math.random() < settings.samplingRate(route.name);
  }

  /** Gives the client's response, and the sample to send if the request is sampled. */
  async function respond(visit: Visit, route: Route): Promise<{ response: HttpResponse; sample?: Sample | undefined }> {
    if (hasMark(visit.request, mark)) {
      logError("a request came back to the edge", route);
      return { response: LOOP };
    }
    const capturedAt = iso(Date.now());
    const request = forwardedRequest(visit, mark, config.edge);
    const settings = await liveSettings.current();
    const answerer = config.edge.mirror ? undefined : answererOf(visit, route, settings);
    const answer = answerer && (await ask(answerer, route, request));
    const response = answer instanceof ServiceError ? noAnswer(answer, visit.maxReplyBytes) : (answer ?? ACCEPTED);

    if (answerer === "canary" || answerer === "candidate") return { response };
    const id = probeId(visit.request, resources.queueUrl) ?? (isSampled(route, settings) ? newSampleId() : undefined);
    if (id === undefined) return { response };
    const head = { id, route: route.name, capturedAt };
    if (answer instanceof ServiceError)
      return { response, sample: { ...head, kind: "skipped", reason: answer.message } };
    if (route.skipReason) return { response, sample: { ...head, kind: "skipped", reason: route.skipReason } };
    return { response, sample: { ...head, kind: "traffic", request, legacy: answer } };
  }

  function ask(
    answerer: "legacy" | "canary" | "candidate",
    route: Route,
    request: HttpRequest,
  ): Promise<Answer | ServiceError> {
    return services[answerer](route, request).catch((error: ServiceError) => {
      logError("a client got no answer", route, error.message);
      return error;
    });
  }

  function replyWith(visit: Visit, route: Route, response: HttpResponse): Reply {
    const reply = toReply(visit, response);
    if (reply) return reply;
    logError("a response was too large for the front door", route);
    return replyWith(visit, route, tooLarge("response", visit.maxReplyBytes));
  }

  async function sendSample(sample: Sample): Promise<void> {
    try {
      await within(sendDeadlineMs, (signal) => send(sample, signal));
    } catch (error) {
      const about = { route: sample.route, sampleId: sample.id, cause: messageOf(error) };
      log({ level: "warn", message: "a sample was dropped", ...about, metrics: { SamplesDropped: 1 } });
    }
  }

  async function handle(event: unknown): Promise<Handled> {
    const visit = readEvent(event, config.edge);
    const route = routes.match(visit.request);
    const { response, sample } = await respond(visit, route);
    const afterwards = async (): Promise<void> => {
      await sleep(REPLY_HEAD_START_MS);
      await Promise.all([sample && sendSample(sample), liveSettings.isDue && liveSettings.refresh()]);
    };
    return {
      reply: replyWith(visit, route, response),
      afterwards: sample || liveSettings.isDue ? afterwards : undefined,
    };
  }

  await liveSettings.refresh();
  return { handle, close: () => services.close() };
}
