import { DeleteMessageCommand, ReceiveMessageCommand } from "@aws-sdk/client-sqs";
import type { Alert } from "../../shared/alerts/alert.js";
import { ALERT_ATTRIBUTE } from "../../shared/alerts/message.js";
import type { Emulators } from "./emulators.js";

/** Takes the alerts that the topic has delivered so far. */
export async function receiveAlerts({ sqs, alertQueueUrl: QueueUrl }: Emulators): Promise<Alert[]> {
  const alerts: Alert[] = [];
  for (;;) {
    const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    if (Messages.length === 0) return alerts;
    for (const { Body = "", ReceiptHandle } of Messages) {
      await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
      const text = JSON.parse(Body).MessageAttributes?.[ALERT_ATTRIBUTE]?.Value;
      if (text) alerts.push(JSON.parse(text));
    }
  }
}
