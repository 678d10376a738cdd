import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { PublishCommand, SNSClient } from "@aws-sdk/client-sns";
import type { Alert } from "../../shared/alerts/alert.js";
import { alertMessage } from "../../shared/alerts/message.js";
import { withTimeLimits } from "../../shared/aws/connection.js";
import { messageOf } from "../../shared/errors.js";
import { Settings } from "../../shared/settings/settings.js";
import { readChanges, removeChange } from "../../shared/store/changes.js";
import { writeDeployment } from "../../shared/store/deployment.js";
import { foldTallies } from "../../shared/store/fold.js";
import { Table } from "../../shared/store/table.js";
import type { Environment, Invocation } from "../environment.js";
import { raiseAlerts } from "./alerts.js";

export type Monitor = (event: unknown, invocation: Invocation) => Promise<void>;

export function createMonitor({ config, resources, aws, log }: Environment): Monitor {
  const table = new Table(new DynamoDBClient(withTimeLimits(aws.dynamodb)), resources.table);
  const sns = new SNSClient(withTimeLimits(aws.sns));

  /** Changes that a deploy has ended are removed, or a later deploy of the old value would bring them back. */
  async function recordDeployment(): Promise<void> {
    await writeDeployment(table, config, resources);
    const deployed = new Settings(config);
    const ended = (await readChanges(table)).filter((change) => !deployed.holds(change));
    for (const change of ended) await removeChange(table, change);
  }

  async function publish(alert: Alert): Promise<void> {
    const message = alertMessage(alert, config.alert.format, resources.resultsFlag);
    await sns.send(new PublishCommand({ TopicArn: resources.topicArn, ...message }));
    log({ level: "info", message: `alert ${alert.state}`, route: alert.route });
  }

  return async (_event, invocation) => {
    const steps = {
      "recording the deployment": recordDeployment,
      // A backlog may take half of the time, and is left for the next run after that: alerts do not depend on it.
      "folding tallies": () =>
        foldTallies(table, config.retentionDays, Date.now() + invocation.getRemainingTimeInMillis() / 2),
      "raising alerts": () => raiseAlerts(table, config, publish),
    };
    const failures: string[] = [];
    for (const [name, step] of Object.entries(steps)) {
      await step().catch((error) => failures.push(`${name} failed: ${messageOf(error)}`));
    }
    if (failures.length > 0) throw new Error(failures.join("; "));
  };
}
