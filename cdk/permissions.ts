import { ArnFormat, Stack } from "aws-cdk-lib";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import { Effect, Grant, type IGrantable, PolicyStatement, type Role } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { Bucket, CfnBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { SAMPLE_PREFIX, TABLE } from "../shared/aws/resources.js";
import type { HeaderSettings } from "../shared/config/types.js";
import { acknowledge } from "./exceptions.js";

// CDK's own grants allow far more than the functions call, so every action is named here.

/** The resources on which permissions are granted. */
export interface PipelineResources {
  readonly table: ITable;
  readonly queue: IQueue;
  readonly deadLetterQueue: IQueue;
  readonly bucket: Bucket;
  readonly topic: ITopic;
  readonly topicKey: IKey;
}

/** The partition that says which service answers each route. */
const SETTINGS = { "dynamodb:LeadingKeys": ["SETTINGS"] };

const TABLE_READS = ["dynamodb:GetItem", "dynamodb:Query"];
const TABLE_WRITES = ["dynamodb:PutItem", "dynamodb:UpdateItem"];
const QUEUE_READS = ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"];

type Conditions = Record<string, Record<string, unknown>>;

function allow(grantee: IGrantable, actions: string[], resourceArns: string[], conditions?: Conditions): Grant {
  return Grant.addToPrincipal({ grantee, actions, resourceArns, conditions });
}

function allowOnSamples(lambda: IFunction, actions: string[], bucket: Bucket): void {
  allow(lambda, actions, [bucket.arnForObjects(`${SAMPLE_PREFIX}*`)]);
  const bucketId = Stack.of(bucket).getLogicalId(bucket.node.defaultChild as CfnBucket);
  acknowledge(lambda.role as Role, {
    [`IAM5[Resource::<${bucketId}.Arn>/${SAMPLE_PREFIX}*]`]: "Each sample has a key of its own.",
  });
}

function allowSecrets(lambda: IFunction, headers: HeaderSettings): void {
  const named = Object.values(headers).flatMap((value) => (typeof value === "object" && value ? [value.secret] : []));
  const secretIn = { service: "secretsmanager", resource: "secret", arnFormat: ArnFormat.COLON_RESOURCE_NAME };
  // A secret's whole ARN ends in six random characters, which a name lacks and an ARN as typed may.
  const arns = [...new Set(named)].flatMap((name) =>
    name.startsWith("arn:")
      ? [name, `${name}-??????`]
      : [Stack.of(lambda).formatArn({ ...secretIn, resourceName: `${name}-??????` })],
  );
  if (arns.length > 0) allow(lambda, ["secretsmanager:GetSecretValue"], arns);
}

/** Lets Lambda join a function to a VPC, while the function's own code can do none of it. */
export function allowNetworkInterfaces(role: Role): void {
  const actions = [
    "ec2:CreateNetworkInterface",
    "ec2:DeleteNetworkInterface",
    "ec2:DescribeNetworkInterfaces",
    "ec2:DescribeSubnets",
    "ec2:AssignPrivateIpAddresses",
    "ec2:UnassignPrivateIpAddresses",
  ];
  allow(role, actions, ["*"]);
  const fromCode = { Null: { "lambda:SourceFunctionArn": "false" } };
  role.addToPolicy(new PolicyStatement({ effect: Effect.DENY, actions, resources: ["*"], conditions: fromCode }));
  acknowledge(role, { "IAM5[Resource::*]": "Lambda needs these on every resource to join a function to a VPC." });
}

export function allowSendingSamples(grantee: IGrantable, { queue }: PipelineResources): Grant {
  return allow(grantee, ["sqs:SendMessage"], [queue.queueArn]);
}

export function allowEdge(edge: IFunction, resources: PipelineResources, headers: HeaderSettings): void {
  allow(edge, ["dynamodb:GetItem"], [resources.table.tableArn], { "ForAllValues:StringEquals": SETTINGS });
  allowSendingSamples(edge, resources);
  allowOnSamples(edge, ["s3:PutObject"], resources.bucket);
  allowSecrets(edge, headers);
}

export function allowComparator(comparator: IFunction, resources: PipelineResources, headers: HeaderSettings): void {
  const { table, queue, bucket } = resources;
  allow(comparator, QUEUE_READS, [queue.queueArn]);
  // It parses whatever the services send, so it must not be able to move a route.
  allow(comparator, ["dynamodb:GetItem", ...TABLE_WRITES], [table.tableArn], {
    "ForAllValues:StringNotEquals": SETTINGS,
  });
  allowOnSamples(comparator, ["s3:GetObject", "s3:DeleteObject"], bucket);
  // Without it, S3 reports a missing key as a refusal.
  allow(comparator, ["s3:ListBucket"], [bucket.bucketArn]);
  allowSecrets(comparator, headers);
}

export function allowMonitor(monitor: IFunction, { table, topic, topicKey }: PipelineResources): void {
  allow(monitor, [...TABLE_READS, ...TABLE_WRITES, "dynamodb:DeleteItem"], [table.tableArn]);
  allow(monitor, ["sns:Publish"], [topic.topicArn]);
  allow(monitor, ["kms:Decrypt", "kms:GenerateDataKey"], [topicKey.keyArn]);
}

/** What the commands that only show results need. */
export function allowReading(grantee: IGrantable, { table, queue, deadLetterQueue, topic }: PipelineResources): Grant {
  const indexes = Object.keys(TABLE.indexes).map((name) => `${table.tableArn}/index/${name}`);
  return allow(grantee, [...TABLE_READS, "dynamodb:BatchGetItem"], [table.tableArn, ...indexes])
    .combine(allow(grantee, ["sqs:GetQueueAttributes"], [queue.queueArn, deadLetterQueue.queueArn]))
    .combine(allow(grantee, ["sns:ListSubscriptionsByTopic"], [topic.topicArn]))
    .combine(allow(grantee, ["cloudformation:DescribeStacks"], [Stack.of(table).stackId]));
}

/** What every command needs. */
export function allowOperating(grantee: IGrantable, resources: PipelineResources): Grant {
  return allowReading(grantee, resources)
    .combine(allow(grantee, TABLE_WRITES, [resources.table.tableArn]))
    .combine(allow(grantee, QUEUE_READS, [resources.deadLetterQueue.queueArn]))
    .combine(allowSendingSamples(grantee, resources));
}
