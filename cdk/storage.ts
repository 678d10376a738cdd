import { Duration, RemovalPolicy } from "aws-cdk-lib";
import {
  type Attribute,
  AttributeType,
  BillingMode,
  ProjectionType,
  Table,
  TableEncryption,
} from "aws-cdk-lib/aws-dynamodb";
import { BlockPublicAccess, Bucket, BucketEncryption } from "aws-cdk-lib/aws-s3";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { QUEUE, TABLE } from "../shared/aws/resources.js";
import { acknowledge } from "./exceptions.js";

// The ids in this file make the logical ids of resources that hold data: a new id would replace the resource.

const text = (name: string): Attribute => ({ name, type: AttributeType.STRING });

/** The table of results and live settings, which outlives the stack. */
export function createTable(scope: Construct): Table {
  const table = new Table(scope, "Table", {
    partitionKey: text(TABLE.partitionKey),
    sortKey: text(TABLE.sortKey),
    timeToLiveAttribute: TABLE.expiryAttribute,
    billingMode: BillingMode.PAY_PER_REQUEST,
    encryption: TableEncryption.AWS_MANAGED,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    removalPolicy: RemovalPolicy.RETAIN,
  });
  for (const [indexName, keys] of Object.entries(TABLE.indexes)) {
    table.addGlobalSecondaryIndex({
      indexName,
      partitionKey: text(keys.partitionKey),
      sortKey: text(keys.sortKey),
      projectionType: ProjectionType.INCLUDE,
      nonKeyAttributes: [...TABLE.indexedAttributes],
    });
  }
  return table;
}

/** The queue of samples, and the one for those that keep failing. */
export function createQueues(scope: Construct): { queue: Queue; deadLetterQueue: Queue } {
  const encrypted = { encryption: QueueEncryption.SQS_MANAGED, enforceSSL: true };
  const deadLetterQueue = new Queue(scope, "DeadLetterQueue", {
    ...encrypted,
    retentionPeriod: Duration.days(QUEUE.deadLetterRetentionDays),
  });
  const queue = new Queue(scope, "Queue", {
    ...encrypted,
    retentionPeriod: Duration.days(QUEUE.retentionDays),
    visibilityTimeout: Duration.seconds(QUEUE.visibilitySeconds),
    deadLetterQueue: { queue: deadLetterQueue, maxReceiveCount: QUEUE.maxReceiveCount },
  });
  return { queue, deadLetterQueue };
}

/** The bucket for samples that are too large for a message. */
export function createBucket(scope: Construct): Bucket {
  const bucket = new Bucket(scope, "Bucket", {
    encryption: BucketEncryption.S3_MANAGED,
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    lifecycleRules: [{ expiration: Duration.days(QUEUE.deadLetterRetentionDays) }],
    // CloudFormation cannot delete a bucket that holds objects. Left behind, this one empties itself.
    removalPolicy: RemovalPolicy.RETAIN,
  });
  acknowledge(bucket, { S1: "Only the edge and the comparator are granted access, to objects that last seconds." });
  return bucket;
}
