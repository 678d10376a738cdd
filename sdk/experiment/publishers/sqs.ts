import { setTimeout as sleep } from "node:timers/promises";
import type { SQSClient, SQSClientConfig } from "@aws-sdk/client-sqs";
import { emulatorOptions } from "../../../shared/aws/connection.js";
import { messageOf } from "../../../shared/errors.js";
import type { SendBatch } from "./outbox.js";

/** For one batch with its retries. */
const DEADLINE_MS = 8000;
/** The pauses before entries that SQS failed by its own fault are sent again. */
const RETRY_PAUSES_MS = [50, 200];

export interface QueueAccess {
  readonly queueUrl: string;
  readonly client?: SQSClient | undefined;
  readonly clientOptions?: SQSClientConfig | undefined;
}

type Fault = Error & { readonly isRetryable?: boolean };

/** Sends batches to a queue. The AWS client is loaded for the first one. */
export function sqsSender({ queueUrl, client: given, clientOptions }: QueueAccess): SendBatch {
  let client = given;

  async function sendOnce(bodies: ReadonlyMap<number, string>, abortSignal: AbortSignal): Promise<Map<number, Fault>> {
    const { SQSClient, SendMessageBatchCommand } = await import("@aws-sdk/client-sqs");
    client ??= new SQSClient({ ...optionsFromUrl(queueUrl), ...clientOptions });
    const Entries = Array.from(bodies, ([index, MessageBody]) => ({ Id: String(index), MessageBody }));
    const command = new SendMessageBatchCommand({ QueueUrl: queueUrl, Entries });
    const { Failed = [] } = await client.send(command, { abortSignal });
    return new Map(
      Failed.map(({ Id, Code, Message, SenderFault }) => [
        Number(Id),
        Object.assign(new Error(Message ?? Code), { isRetryable: !SenderFault }),
      ]),
    );
  }

  return async (bodies) => {
    const faults: Array<Fault | undefined> = [];
    const unsent = new Map(bodies.entries());
    const deadline = AbortSignal.timeout(DEADLINE_MS);
    try {
      for (const pause of [0, ...RETRY_PAUSES_MS]) {
        if (pause > 0) await sleep(pause);
        const failed = await sendOnce(unsent, deadline);
        for (const index of unsent.keys()) {
          faults[index] = failed.get(index);
          if (!faults[index]?.isRetryable) unsent.delete(index);
        }
        if (unsent.size === 0) break;
      }
    } catch (error) {
      // The client has already retried the call as a whole.
      const fault = new Error(deadline.aborted ? "the queue did not answer in time" : messageOf(error), {
        cause: error,
      });
      for (const index of unsent.keys()) faults[index] = fault;
    }
    return faults;
  };
}

/** What a queue's URL tells: its region, or that it is a local run's, which takes any credentials. */
export function optionsFromUrl(queueUrl: string): SQSClientConfig {
  const url = new URL(queueUrl);
  if (["127.0.0.1", "[::1]", "localhost"].includes(url.hostname)) return emulatorOptions(url.origin);
  const region = /^sqs\.([a-z0-9-]+)\.amazonaws\.com(?:\.cn)?$/.exec(url.hostname)?.[1];
  return region ? { region } : {};
}
