import { AlarmStatusWidget, Dashboard, GraphWidget, type IMetric, LogQueryWidget } from "aws-cdk-lib/aws-cloudwatch";
import type { Metric } from "../shared/telemetry.js";
import type { ShadowCompare } from "./shadow-compare.js";

const FULL_WIDTH = 24;

function graph(title: string, left: IMetric[], right: IMetric[] = []): GraphWidget {
  return new GraphWidget({ title, left, right, width: FULL_WIDTH / 3, leftYAxis: { min: 0 }, rightYAxis: { min: 0 } });
}

/** A CloudWatch dashboard of the whole pipeline. Routes are left to the `dashboard` command, as each would be billed. */
export function createDashboard(pipeline: ShadowCompare): Dashboard {
  const { edge, comparator, monitor, alarms } = pipeline;
  const counts = (...names: Metric[]): IMetric[] => names.map((name) => pipeline.metric(name));
  const edgeTimes = ["p50", "p95"].map((statistic) => edge.metricDuration({ statistic, label: statistic }));
  return new Dashboard(pipeline, "Dashboard", {
    widgets: [
      [new AlarmStatusWidget({ title: "Alarms", alarms: [...alarms], width: FULL_WIDTH })],
      [
        graph("Mismatch rate", [pipeline.metricMismatchRate()]),
        graph("Outcomes", counts("Match", "Mismatch", "Error", "Skipped")),
        graph(
          "Queue",
          [
            pipeline.queue.metricApproximateNumberOfMessagesVisible({ label: "Waiting" }),
            pipeline.metricDeadLetters({ label: "Dead letters" }),
          ],
          [pipeline.metricQueueAge({ label: "Age of the oldest" })],
        ),
      ],
      [
        graph("Edge requests", [edge.metricInvocations(), edge.metricErrors(), edge.metricThrottles()]),
        graph("Edge time, with the sending of the sample", edgeTimes),
        graph("Edge faults", counts("EdgeErrors", "SamplesDropped", "SettingsUnreadable", "CanaryFallbacks")),
      ],
      [
        new LogQueryWidget({
          title: "Latest warnings and errors",
          logGroupNames: [edge, comparator, monitor].map((lambda) => lambda.logGroup.logGroupName),
          queryLines: [
            "fields @timestamp, level, message, route, cause",
            'filter level in ["WARN", "ERROR"]',
            "sort @timestamp desc",
            "limit 50",
          ],
          width: FULL_WIDTH,
        }),
      ],
    ],
  });
}
