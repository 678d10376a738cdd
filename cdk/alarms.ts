import { Duration } from "aws-cdk-lib";
import { type Alarm, ComparisonOperator, type Metric, TreatMissingData } from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { Construct } from "constructs";
import { QUEUE } from "../shared/aws/resources.js";
import type { ShadowCompare } from "./shadow-compare.js";

interface AlarmRule {
  readonly metric: Metric;
  readonly says: string;
  /** The value that breaches. Default: 1. */
  readonly atLeast?: number;
  /** How many of the last five minutes must breach. Default: 1. */
  readonly minutes?: number;
}

/** A sample that failed once waits out the visibility timeout, which is no backlog. */
const OLD_SAMPLE_SECONDS = 2 * QUEUE.visibilitySeconds;

function rulesFor(pipeline: ShadowCompare): Record<string, AlarmRule> {
  return {
    DeadLetters: {
      metric: pipeline.metricDeadLetters(),
      says: "Samples kept failing in the comparator. See its log, then run `shadow-compare redrive`.",
    },
    QueueAge: {
      metric: pipeline.metricQueueAge(),
      atLeast: OLD_SAMPLE_SECONDS,
      says: "The comparator is half an hour behind. Lower the sampling rate, or raise replay.comparators.",
    },
    EdgeErrors: {
      metric: pipeline.metricEdgeErrors(),
      minutes: 2,
      says: "The edge answers clients with errors of its own, as when a service is unreachable or slow. See its log.",
    },
    EdgeCrashes: {
      metric: pipeline.edge.metricErrors(),
      says: "The edge crashed, ran out of memory or timed out. See its log.",
    },
    EdgeThrottles: {
      metric: pipeline.edge.metricThrottles(),
      says: "Lambda turned clients away. Raise the account's limit on concurrent executions.",
    },
    SettingsUnreadable: {
      metric: pipeline.metric("SettingsUnreadable"),
      minutes: 2,
      says: "The edge cannot read the live settings, so a release or a rollback may not take effect.",
    },
    SamplesDropped: {
      metric: pipeline.metricSamplesDropped(),
      minutes: 3,
      says: "The edge cannot send samples to the queue. Clients are unharmed, but the counts are missing traffic.",
    },
    MonitorFailing: {
      metric: pipeline.monitor.metricErrors(),
      minutes: 3,
      says: "The monitor keeps failing, so mismatches raise no alert. See its log.",
    },
  };
}

/** Alarms on the pipeline's own health, which tell the topic when they fire and when they recover. */
export function createAlarms(pipeline: ShadowCompare): Alarm[] {
  const scope = new Construct(pipeline, "Alarms");
  const notify = new SnsAction(pipeline.topic);
  return Object.entries(rulesFor(pipeline)).map(([id, { metric, says, atLeast = 1, minutes = 1 }]) => {
    const alarm = metric.with({ period: Duration.minutes(1) }).createAlarm(scope, id, {
      alarmDescription: says,
      threshold: atLeast,
      comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
      evaluationPeriods: 5,
      datapointsToAlarm: minutes,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    alarm.addAlarmAction(notify);
    alarm.addOkAction(notify);
    return alarm;
  });
}
