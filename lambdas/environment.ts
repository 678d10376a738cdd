import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { AwsClientOptions, Resources } from "../shared/aws/connection.js";
import type { PipelineConfig } from "../shared/config/types.js";
import { cloudWatchLog, type Log } from "../shared/telemetry.js";

/** The resolved config, as JSON beside each function's bundle: environment variables hold only 4 KB in all. */
export const BUNDLED_CONFIG = "config.json";

/** The environment variables of all three functions: what is known only at deploy time. */
export interface Variables {
  /** The value of the metrics' one dimension. */
  readonly PIPELINE_NAME: string;
  /** How a command finds this pipeline's results, such as `--env prod`. Alerts quote it. */
  readonly RESULTS_FLAG: string;
  readonly LEGACY_URL: string;
  readonly CANDIDATE_URL: string;
  readonly SAMPLING_RATE: string;
  readonly MISMATCH_THRESHOLD: string;
  readonly TABLE_NAME: string;
  readonly QUEUE_URL: string;
  readonly DEAD_LETTER_QUEUE_URL: string;
  readonly BUCKET_NAME: string;
  readonly TOPIC_ARN: string;
  /** For the monitor alone, since the edge cannot depend on its own door, and only where the door's URL is known. */
  readonly EDGE_URL?: string;
}

/** All that a handler is made from, on Lambda and in `local` alike. */
export interface Environment {
  readonly config: PipelineConfig;
  readonly resources: Resources;
  /** Options for each SDK client. On Lambda there are none. */
  readonly aws: AwsClientOptions;
  readonly log: Log;
}

/** What a handler needs of Lambda's context. */
export interface Invocation {
  getRemainingTimeInMillis(): number;
}

/** The environment of a deployed function. */
export function lambdaEnvironment(): Environment {
  const variables = process.env as unknown as Variables;
  const bundled: PipelineConfig = JSON.parse(
    readFileSync(join(process.env.LAMBDA_TASK_ROOT ?? ".", BUNDLED_CONFIG), "utf8"),
  );
  return {
    config: {
      ...bundled,
      legacy: variables.LEGACY_URL,
      candidate: variables.CANDIDATE_URL,
      samplingRate: Number(variables.SAMPLING_RATE),
      alert: { ...bundled.alert, threshold: Number(variables.MISMATCH_THRESHOLD) },
    },
    resources: {
      table: variables.TABLE_NAME,
      queueUrl: variables.QUEUE_URL,
      deadLetterQueueUrl: variables.DEAD_LETTER_QUEUE_URL,
      bucket: variables.BUCKET_NAME,
      topicArn: variables.TOPIC_ARN,
      edgeUrl: variables.EDGE_URL,
      resultsFlag: variables.RESULTS_FLAG,
    },
    aws: {},
    log: cloudWatchLog(variables.PIPELINE_NAME),
  };
}
