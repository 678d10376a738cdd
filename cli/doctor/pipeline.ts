import { paginateListSubscriptionsByTopic, SNSClient } from "@aws-sdk/client-sns";
import type { SQSClient } from "@aws-sdk/client-sqs";
import { withTimeLimits } from "../../shared/aws/connection.js";
import { queueDepth } from "../../shared/aws/queue-depth.js";
import { plural } from "../../shared/format/text.js";
import type { Pipeline } from "../../shared/results/pipeline.js";
import { readFoldedUntil } from "../../shared/store/periods.js";
import { MINUTE } from "../../shared/time.js";
import { type Check, check, type Finding, failed, ok, warning } from "./check.js";
import { type Probe, sendProbe } from "./probe.js";

/** A healthy monitor folds a minute about two minutes after it ends. */
const MONITOR_BEHIND_MS = 10 * MINUTE;
const SLOW_QUEUE_SECONDS = 20;

async function checkSubscriptions({ aws, resources }: Pipeline): Promise<Finding> {
  const client = new SNSClient(withTimeLimits(aws.sns));
  const subscriptions = [];
  for await (const page of paginateListSubscriptionsByTopic({ client }, { TopicArn: resources.topicArn })) {
    subscriptions.push(...(page.Subscriptions ?? []));
  }
  client.destroy();
  const unconfirmed = subscriptions.filter(({ SubscriptionArn }) => !SubscriptionArn?.startsWith("arn:"));
  if (unconfirmed.length > 0) {
    // A webhook's URL is often its credential.
    const names = unconfirmed.map(({ Protocol, Endpoint }) =>
      Protocol?.startsWith("email") ? Endpoint : `an ${Protocol} endpoint`,
    );
    return warning(`unconfirmed, and so getting no alerts: ${names.join(", ")}`);
  }
  return subscriptions.length > 0
    ? ok(`${subscriptions.length} confirmed`)
    : warning("nobody gets alerts: set alert.emails");
}

async function checkDeadLetters(sqs: SQSClient, { resources }: Pipeline): Promise<Finding> {
  const count = await queueDepth(sqs, resources.deadLetterQueueUrl);
  if (count === 0) return ok("none");
  return warning(
    `${plural(count, "dead letter")}: the comparator's log says why; then run shadow-compare redrive ${resources.resultsFlag}`,
  );
}

async function checkMonitor({ table }: Pipeline): Promise<Finding> {
  const behindMs = Date.now() - (await readFoldedUntil(table));
  return behindMs < MONITOR_BEHIND_MS
    ? ok("up to date")
    : failed(`${plural(Math.round(behindMs / MINUTE), "minute")} behind: see its log`);
}

/** The queue's age is what a new sample has to wait, so it is read off the probe. */
async function checkQueueAge(sqs: SQSClient, { resources }: Pipeline, seconds: number | undefined): Promise<Finding> {
  const pending = `${plural(await queueDepth(sqs, resources.queueUrl), "sample")} pending`;
  if (seconds === undefined) return warning(`unknown without a probe; ${pending}`);
  const detail = `waited ${seconds.toFixed(1)} s for the probe; ${pending}`;
  return seconds < SLOW_QUEUE_SECONDS
    ? ok(detail)
    : warning(`${detail}: lower the sampling rate, or raise replay.comparators`);
}

/** The checks of a deployed stack or a running local pipeline. */
export async function checkPipeline(
  pipeline: Pipeline,
  probe: Omit<Probe, "edgeUrl"> & { edgeUrl?: string | undefined },
): Promise<Check[]> {
  const { sqs } = pipeline;
  if (!sqs) return [{ name: "pipeline", ...warning("this local run has stopped, so nothing more is checked") }];
  const edgeUrl = probe.edgeUrl ?? pipeline.resources.edgeUrl;
  let seconds: number | undefined;
  const probed = await check("probe", async () => {
    if (!edgeUrl) return warning("not sent: the stack does not know its door's URL, so pass --edge URL");
    const { seconds: waited, ...finding } = await sendProbe(pipeline, sqs, { ...probe, edgeUrl });
    seconds = waited;
    return finding;
  });
  return Promise.all([
    probed,
    check("queue age", () => checkQueueAge(sqs, pipeline, seconds)),
    check("dead letters", () => checkDeadLetters(sqs, pipeline)),
    check("monitor", () => checkMonitor(pipeline)),
    check("subscriptions", () => checkSubscriptions(pipeline)),
  ]);
}
