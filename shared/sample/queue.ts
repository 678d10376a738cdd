import { SendMessageCommand, type SQSClient } from "@aws-sdk/client-sqs";
import type { SampleBucket } from "./bucket.js";
import { encodeSample } from "./encode.js";
import type { Sample } from "./sample.js";

/** SQS takes 1 MiB, but bills each 64 KB on the way in and on the way out, so from about here S3 costs no more. */
export const MAX_MESSAGE_BYTES = 384 * 1024;

/** Sends samples to the queue, the large ones by way of the bucket. */
export function sampleSender(
  sqs: SQSClient,
  queueUrl: string,
  bucket: SampleBucket,
): (sample: Sample, signal?: AbortSignal) => Promise<void> {
  return async (sample, abortSignal) => {
    let text = encodeSample(sample);
    if (Buffer.byteLength(text) > MAX_MESSAGE_BYTES) {
      const { id, route, capturedAt } = sample;
      await bucket.put(id, text, abortSignal);
      text = encodeSample({ kind: "pointer", id, route, capturedAt });
    }
    await sqs.send(new SendMessageCommand({ QueueUrl: queueUrl, MessageBody: text }), { abortSignal });
  };
}
