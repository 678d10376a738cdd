import { Aws, Duration, RemovalPolicy } from "aws-cdk-lib";
import { Rule, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction as FunctionTarget } from "aws-cdk-lib/aws-events-targets";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { Variables } from "../lambdas/environment.js";
import { FUNCTIONS, QUEUE } from "../shared/aws/resources.js";
import type { PipelineConfig } from "../shared/config/types.js";
import { type FunctionName, functionCode } from "./bundle.js";
import { acknowledge } from "./exceptions.js";
import type { Network } from "./network.js";
import { allowNetworkInterfaces } from "./permissions.js";

/** What the edge needs beside the services' time: to read its settings before, and to send the sample after. */
const EDGE_MARGIN_SECONDS = 5;

/** What the three functions have in common. */
export interface FunctionSettings {
  readonly config: PipelineConfig;
  readonly variables: Variables;
  readonly logRetention: RetentionDays | undefined;
  readonly network: Network | undefined;
}

function retentionCovering(days: number): RetentionDays {
  return Math.min(...Object.values(RetentionDays).filter((period): period is number => Number(period) >= days));
}

function createFunction(
  parent: Construct,
  name: FunctionName,
  timeoutSeconds: number,
  { config, variables, logRetention, network }: FunctionSettings,
): LambdaFunction {
  const scope = new Construct(
    parent,
    name.replace(/^./, (letter) => letter.toUpperCase()),
  );
  const logGroup = new LogGroup(scope, "Logs", {
    retention: logRetention ?? retentionCovering(config.retentionDays),
    removalPolicy: RemovalPolicy.DESTROY,
  });
  // The role that CDK would make may write to every log group in the account.
  const role = new Role(scope, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
  logGroup.grantWrite(role);
  if (network) allowNetworkInterfaces(role);

  const lambda = new LambdaFunction(scope, "Function", {
    description: `The ${name} of shadow-compare`,
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    code: functionCode(scope, name, config),
    handler: "index.handler",
    memorySize: FUNCTIONS[name].memoryMb,
    timeout: Duration.seconds(timeoutSeconds),
    environment: { ...variables },
    logGroup,
    role,
    ...network,
  });
  acknowledge(lambda, { L1: "The bundles are tested on Node.js 24, which Lambda supports until April 2028." });
  return lambda;
}

/** The edge, as yet with no door. */
export function createEdge(scope: Construct, settings: FunctionSettings): LambdaFunction {
  return createFunction(scope, "edge", Math.ceil(settings.config.edge.timeoutSeconds) + EDGE_MARGIN_SECONDS, settings);
}

/** The comparator, fed by the queue. */
export function createComparator(scope: Construct, settings: FunctionSettings, queue: IQueue): LambdaFunction {
  const comparator = createFunction(scope, "comparator", FUNCTIONS.comparator.timeoutSeconds, settings);
  comparator.addEventSourceMapping("Samples", {
    eventSourceArn: queue.queueArn,
    batchSize: QUEUE.batchSize,
    maxBatchingWindow: Duration.seconds(QUEUE.batchWindowSeconds),
    reportBatchItemFailures: true,
    // Reserved concurrency would throttle instead, and each throttle uses up one of a sample's attempts.
    maxConcurrency: settings.config.replay.comparators,
  });
  return comparator;
}

/** The monitor, run on a schedule and after each deploy. It calls neither service, so it stays outside the VPC. */
export function createMonitor(scope: Construct, settings: FunctionSettings): LambdaFunction {
  const { timeoutSeconds, everySeconds } = FUNCTIONS.monitor;
  const monitor = createFunction(scope, "monitor", timeoutSeconds, { ...settings, network: undefined });
  // The next run does all that a failed one left.
  monitor.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.seconds(everySeconds) });
  const targets = [new FunctionTarget(monitor)];
  new Rule(monitor, "Schedule", { schedule: Schedule.rate(Duration.seconds(everySeconds)), targets });
  // Commands read the deployed config from the table, where the monitor puts it.
  new Rule(monitor, "Deployed", {
    eventPattern: {
      source: ["aws.cloudformation"],
      detailType: ["CloudFormation Stack Status Change"],
      resources: [Aws.STACK_ID],
      detail: { "status-details": { status: ["CREATE_COMPLETE", "UPDATE_COMPLETE", "UPDATE_ROLLBACK_COMPLETE"] } },
    },
    targets,
  });
  return monitor;
}
