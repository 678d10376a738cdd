import { Stack, Tokenization } from "aws-cdk-lib";
import {
  type Alarm,
  type Dashboard,
  MathExpression,
  type MathExpressionOptions,
  Metric,
  type MetricOptions,
} from "aws-cdk-lib/aws-cloudwatch";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import type { Grant, IGrantable } from "aws-cdk-lib/aws-iam";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { Variables } from "../lambdas/environment.js";
import type { PipelineConfig } from "../shared/config/types.js";
import { UserError } from "../shared/errors.js";
import { METRIC_DIMENSION, METRIC_NAMESPACE, type Metric as MetricName } from "../shared/telemetry.js";
import { createAlarms } from "./alarms.js";
import { resolveConfig } from "./config.js";
import { createDashboard } from "./dashboard.js";
import type { FrontDoor } from "./doors/door.js";
import { createDoor } from "./doors/index.js";
import { createComparator, createEdge, createMonitor } from "./functions.js";
import { findNetwork } from "./network.js";
import * as permissions from "./permissions.js";
import type { ShadowCompareProps } from "./props.js";
import { createBucket, createQueues, createTable } from "./storage.js";
import { createTopic } from "./topic.js";

/** The whole pipeline: the edge behind its door, the queue, the comparator, the table, the monitor and their alarms. */
export class ShadowCompare extends Construct {
  readonly table: ITable;
  readonly queue: IQueue;
  readonly deadLetterQueue: IQueue;
  readonly bucket: IBucket;
  /** Gets the monitor's alerts and the alarms. */
  readonly topic: ITopic;
  readonly edge: LambdaFunction;
  readonly comparator: LambdaFunction;
  readonly monitor: LambdaFunction;
  readonly alarms: readonly Alarm[];
  readonly dashboard: Dashboard;
  /** Where clients reach the edge. With a door of your own, it is the `edgeUrl` prop. */
  readonly edgeUrl: string | undefined;
  /** The name at which the DNS record of `edge.domain` must point. */
  readonly domainTarget: string | undefined;

  readonly #name: string;
  readonly #resources: permissions.PipelineResources;
  readonly #door: FrontDoor;

  constructor(scope: Construct, id: string, props: ShadowCompareProps) {
    super(scope, id);
    const { config, bundled } = resolveConfig(props);
    const stack = Stack.of(this);
    this.#name = `${stack.stackName}${this.node.path.slice(stack.node.path.length)}`;
    this.#resources = {
      table: createTable(this),
      bucket: createBucket(this),
      ...createQueues(this),
      ...createTopic(this, config.alert.emails),
    };
    this.table = this.#resources.table;
    this.queue = this.#resources.queue;
    this.deadLetterQueue = this.#resources.deadLetterQueue;
    this.bucket = this.#resources.bucket;
    this.topic = this.#resources.topic;

    const network = findNetwork(this, props, config);
    const settings = { config: bundled, variables: this.#variables(config), logRetention: props.logRetention, network };
    this.edge = createEdge(this, settings);
    this.comparator = createComparator(this, settings, this.queue);
    this.monitor = createMonitor(this, settings);
    permissions.allowEdge(this.edge, this.#resources, config.release.headers);
    permissions.allowComparator(this.comparator, this.#resources, config.replay.headers);
    permissions.allowMonitor(this.monitor, this.#resources);

    this.#door = createDoor(this, { edge: this.edge, config: config.edge, props, network });
    this.edgeUrl = props.edgeUrl ?? this.#door.url;
    this.domainTarget = this.#door.domainTarget;
    if (this.edgeUrl) this.monitor.addEnvironment("EDGE_URL" satisfies keyof Variables, this.edgeUrl);

    this.alarms = createAlarms(this);
    this.dashboard = createDashboard(this);
  }

  /** Lets an experiment's queue publisher send its results to `queue`, and nothing more. */
  grantPublish(grantee: IGrantable): Grant {
    return permissions.allowSendingSamples(grantee, this.#resources);
  }

  /** Lets the grantee run the commands that only show results, such as `status`, `show` and `dashboard`. */
  grantRead(grantee: IGrantable): Grant {
    return permissions.allowReading(grantee, this.#resources);
  }

  /** Lets the grantee run every command, and so move routes and read dead letters, which hold credentials. */
  grantOperate(grantee: IGrantable): Grant {
    return permissions.allowOperating(grantee, this.#resources);
  }

  /** Lets a client through a door that has `edge.auth: iam`. */
  grantInvoke(grantee: IGrantable): Grant {
    if (!this.#door.grantInvoke) throw new UserError("grantInvoke needs a door that checks IAM, which alb does not");
    return this.#door.grantInvoke(grantee);
  }

  /** One of the counts that the functions report, summed over five minutes by default. */
  metric(metricName: MetricName, options?: MetricOptions): Metric {
    const dimensionsMap = { [METRIC_DIMENSION]: this.#name };
    return new Metric({ namespace: METRIC_NAMESPACE, metricName, dimensionsMap, statistic: "Sum", ...options });
  }

  /** The mismatch rate over all routes, from 0 to 1. */
  metricMismatchRate(options?: MathExpressionOptions): MathExpression {
    const failed = "FILL(mismatches, 0) + FILL(errors, 0)";
    return new MathExpression({
      expression: `(${failed}) / (FILL(matches, 0) + ${failed})`,
      usingMetrics: {
        matches: this.metric("Match"),
        mismatches: this.metric("Mismatch"),
        errors: this.metric("Error"),
      },
      label: "Mismatch rate",
      ...options,
    });
  }

  /** Requests that the edge answered with an error of its own. */
  metricEdgeErrors(options?: MetricOptions): Metric {
    return this.metric("EdgeErrors", options);
  }

  /** Samples that the edge could not send. */
  metricSamplesDropped(options?: MetricOptions): Metric {
    return this.metric("SamplesDropped", options);
  }

  /** Samples that wait in the dead-letter queue. */
  metricDeadLetters(options?: MetricOptions): Metric {
    return this.deadLetterQueue.metricApproximateNumberOfMessagesVisible(options);
  }

  /** Seconds for which the oldest sample has been in the queue. */
  metricQueueAge(options?: MetricOptions): Metric {
    return this.queue.metricApproximateAgeOfOldestMessage(options);
  }

  #variables(config: PipelineConfig): Variables {
    return {
      PIPELINE_NAME: this.#name,
      RESULTS_FLAG: `--table ${this.table.tableName}`,
      LEGACY_URL: config.legacy,
      CANDIDATE_URL: config.candidate,
      SAMPLING_RATE: String(Tokenization.stringifyNumber(config.samplingRate)),
      MISMATCH_THRESHOLD: String(Tokenization.stringifyNumber(config.alert.threshold)),
      TABLE_NAME: this.table.tableName,
      QUEUE_URL: this.queue.queueUrl,
      DEAD_LETTER_QUEUE_URL: this.deadLetterQueue.queueUrl,
      BUCKET_NAME: this.bucket.bucketName,
      TOPIC_ARN: this.topic.topicArn,
    };
  }
}
