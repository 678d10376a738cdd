import { setTimeout as sleep } from "node:timers/promises";
import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
  SQSClient,
} from "@aws-sdk/client-sqs";
import { createComparator } from "../../lambdas/comparator/comparator.js";
import type { Environment, Invocation } from "../../lambdas/environment.js";
import { queueDepth } from "../../shared/aws/queue-depth.js";
import { FUNCTIONS, QUEUE } from "../../shared/aws/resources.js";
import { messageOf } from "../../shared/errors.js";
import { SECOND } from "../../shared/time.js";
import type { Part } from "./thread.js";

/** Shorter than the stack's, so that results show at once. */
const BATCH_WINDOW_MS = 200;
const RETRY_SECONDS = 1;

export function invocationOf({ timeoutSeconds }: { readonly timeoutSeconds: number }): Invocation {
  const deadline = Date.now() + timeoutSeconds * SECOND;
  return { getRemainingTimeInMillis: () => deadline - Date.now() };
}

/** Stands in for Lambda's SQS event source. Stopping it finishes the queue first. */
export async function startEventSource(environment: Environment): Promise<Part> {
  const { config, resources, aws, log } = environment;
  const QueueUrl = resources.queueUrl;
  const sqs = new SQSClient({ ...aws.sqs });
  const comparator = createComparator(environment);
  const batches = new Set<Promise<void>>();
  let stopping = false;

  const report = (error: unknown): void =>
    log({ level: "error", message: "the queue could not be used", cause: messageOf(error) });

  async function receive(count: number): Promise<Message[]> {
    // Short polls: a long one that is cut off at Ctrl-C could take a message with it.
    return (await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: count }))).Messages ?? [];
  }

  async function deliver(messages: readonly Message[]): Promise<void> {
    const Records = messages.map(({ MessageId = "", Body = "" }) => ({ messageId: MessageId, body: Body }));
    const { batchItemFailures } = await comparator.handle({ Records }, invocationOf(FUNCTIONS.comparator));
    const failedIds = new Set(batchItemFailures.map(({ itemIdentifier }) => itemIdentifier));
    const entries = messages.map(({ MessageId = "", ReceiptHandle }) => ({ Id: MessageId, ReceiptHandle }));
    const done = entries.filter(({ Id }) => !failedIds.has(Id));
    const failed = entries
      .filter(({ Id }) => failedIds.has(Id))
      .map((entry) => ({ ...entry, VisibilityTimeout: RETRY_SECONDS }));
    if (done.length > 0) await sqs.send(new DeleteMessageBatchCommand({ QueueUrl, Entries: done }));
    if (failed.length > 0) await sqs.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl, Entries: failed }));
  }

  /** Starts one batch, and says whether there is any reason to go on. */
  async function step(): Promise<boolean> {
    if (batches.size >= config.replay.comparators) await Promise.race(batches);
    const wasStopping = stopping;
    const messages = await receive(QUEUE.batchSize);
    if (messages.length > 0) {
      const batch: Promise<void> = deliver(messages)
        .catch(report)
        .finally(() => batches.delete(batch));
      batches.add(batch);
    }
    if (wasStopping && batches.size === 0 && (await queueDepth(sqs, QueueUrl)) === 0) return false;
    if (messages.length < QUEUE.batchSize) await sleep(BATCH_WINDOW_MS);
    return true;
  }

  async function run(): Promise<void> {
    for (let more = true; more; ) {
      more = await step().catch((error) => {
        report(error);
        return sleep(SECOND, !stopping);
      });
    }
  }

  const running = run();
  return {
    async stop() {
      stopping = true;
      await running;
      await comparator.close();
      sqs.destroy();
    },
  };
}
