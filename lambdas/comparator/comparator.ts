import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { SQSBatchResponse } from "aws-lambda";
import pLimit from "p-limit";
import { withTimeLimits } from "../../shared/aws/connection.js";
import { secretHeaders } from "../../shared/aws/secret-headers.js";
import { messageOf } from "../../shared/errors.js";
import type { Answer } from "../../shared/http/message.js";
import { Replayer } from "../../shared/replay/replayer.js";
import { skipped, type Verdict } from "../../shared/replay/verdict.js";
import { redactPaths, toRecord } from "../../shared/results/record.js";
import { type TallyEntry, toTallyEntry } from "../../shared/results/tally.js";
import { Routes } from "../../shared/routes/routes.js";
import { SampleBucket } from "../../shared/sample/bucket.js";
import { decodeSample } from "../../shared/sample/decode.js";
import type { Sample, SamplePointer } from "../../shared/sample/sample.js";
import { tableNoiseStore } from "../../shared/store/noise.js";
import { writeRecord } from "../../shared/store/records.js";
import { RouteRegistry } from "../../shared/store/route-registry.js";
import { Table } from "../../shared/store/table.js";
import { writeTallies } from "../../shared/store/tallies.js";
import { SECOND } from "../../shared/time.js";
import type { Environment, Invocation } from "../environment.js";

/** What the comparator needs of an SQS event. */
export interface Batch {
  readonly Records: ReadonlyArray<{ readonly messageId: string; readonly body: string }>;
}

export interface Comparator {
  handle(batch: Batch, invocation: Invocation): Promise<SQSBatchResponse>;
  close(): Promise<void>;
}

interface Compared {
  readonly messageId: string;
  readonly entry: TallyEntry;
  readonly inBucket: boolean;
}

/** Kept back from the invocation's time for comparing and for the writes. */
const WRITE_TIME_MS = 20 * SECOND;

/** Parsed bodies take many times their size, and parsing them holds up the replays that are still being read. */
const LARGE_SAMPLES_AT_ONCE = 3;

export function createComparator({ config, resources, aws, log }: Environment): Comparator {
  const table = new Table(new DynamoDBClient(withTimeLimits(aws.dynamodb)), resources.table);
  const bucket = new SampleBucket(resources.bucket, aws.s3);
  const routes = new Routes(config.routes);
  const registry = new RouteRegistry(table, config);
  const candidateHeaders = secretHeaders(config.replay.headers, aws.secretsManager);
  const replayer = new Replayer(config, { candidateHeaders, noiseStore: tableNoiseStore(table), log });
  // The replay, and then twice as long for asking legacy again.
  const sampleTimeMs = 3 * config.replay.timeoutSeconds * SECOND + WRITE_TIME_MS;

  async function fetchSample(pointer: SamplePointer): Promise<Sample> {
    const text = await bucket.get(pointer.id);
    // An earlier delivery removed it after counting it, and that outcome outweighs this one; or else it has expired.
    if (text === undefined) return { ...pointer, kind: "skipped", reason: "the sample had expired from the bucket" };
    const sample = decodeSample(text);
    if (sample.kind === "pointer") throw new Error("the bucket holds a pointer in place of a sample");
    return sample;
  }

  /** The verdict, and the route to count it under. A queued sample is judged by today's config, not the edge's then. */
  async function judge(sample: Sample): Promise<{ route: string; verdict: Verdict }> {
    if (sample.kind !== "traffic") {
      const verdict = sample.kind === "skipped" ? skipped(sample.reason) : { ...sample, noise: [] };
      return { route: await registry.admit(sample.route, { doubtful: sample.kind === "skipped" }), verdict };
    }
    const found = routes.match(sample.request);
    const admit = (legacy: Answer | undefined): Promise<string> =>
      registry.admit(found.name, { doubtful: !legacy || legacy.status === 404 });
    const name = await admit(sample.legacy);
    const verdict = await replayer.replay({ ...found, name }, sample.request, sample.legacy);
    // Of a mirrored request, only the replay tells whether legacy knows its route.
    return { route: sample.legacy ? name : await admit(verdict.legacy), verdict };
  }

  async function compareMessage(messageId: string, message: Sample | SamplePointer): Promise<Compared> {
    const sample = message.kind === "pointer" ? await fetchSample(message) : message;
    const { route, verdict } = await judge(sample);
    const head = { id: sample.id, route, capturedAt: sample.capturedAt };
    const record =
      sample.kind === "skipped"
        ? undefined
        : await toRecord(head, sample.request, verdict, {
            redact: redactPaths(config, route),
            values: await replayer.secretValues(),
          });
    // The record goes first, so that whatever is counted can be looked up.
    if (record) await writeRecord(table, record, config);
    return { messageId, entry: toTallyEntry(head, verdict, record), inBucket: message.kind === "pointer" };
  }

  /** Writes the batch's tally, and gives the messages that are done with. */
  async function count(compared: readonly Compared[]): Promise<readonly Compared[]> {
    const entries = compared.map(({ entry }) => entry);
    try {
      await writeTallies(table, entries, config.retentionDays);
    } catch (error) {
      log({ level: "error", message: "a batch could not be counted, and will come again", cause: messageOf(error) });
      return [];
    }
    const of = (outcome: TallyEntry["outcome"]): number => entries.filter((entry) => entry.outcome === outcome).length;
    log({
      level: "info",
      message: "compared",
      metrics: { Match: of("match"), Mismatch: of("mismatch"), Error: of("error"), Skipped: of("skipped") },
    });
    // They hold credentials, so they go as soon as they can. The bucket's expiry takes any that this misses.
    await Promise.allSettled(compared.filter(({ inBucket }) => inBucket).map(({ entry }) => bucket.remove(entry.id)));
    return compared;
  }

  async function handle({ Records }: Batch, invocation: Invocation): Promise<SQSBatchResponse> {
    const [limit, limitLarge] = [pLimit(config.replay.concurrency), pLimit(LARGE_SAMPLES_AT_ONCE)];

    async function tryMessage({ messageId, body }: Batch["Records"][number]): Promise<Compared[]> {
      try {
        const message = decodeSample(body);
        const inTime = (): Promise<Compared> => {
          if (invocation.getRemainingTimeInMillis() >= sampleTimeMs) return compareMessage(messageId, message);
          throw new Error("too little of the invocation's time was left");
        };
        return [await (message.kind === "pointer" ? limitLarge(limit, inTime) : limit(inTime))];
      } catch (error) {
        const message = `message ${messageId} failed, and will come again or end as a dead letter`;
        log({ level: "error", message, cause: messageOf(error) });
        return [];
      }
    }

    const compared = await Promise.all(Records.map(tryMessage));
    const done = new Set((await count(compared.flat())).map(({ messageId }) => messageId));
    return {
      batchItemFailures: Records.filter(({ messageId }) => !done.has(messageId)).map(({ messageId }) => ({
        itemIdentifier: messageId,
      })),
    };
  }

  return { handle, close: () => replayer.close() };
}
