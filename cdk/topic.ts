import { Duration, RemovalPolicy, Stack } from "aws-cdk-lib";
import { PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Topic } from "aws-cdk-lib/aws-sns";
import { EmailSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import type { Construct } from "constructs";

/** The encrypted topic for the monitor's alerts and CloudWatch's alarms. */
export function createTopic(scope: Construct, emails: readonly string[]): { topic: Topic; topicKey: Key } {
  // Alarms cannot publish to a topic under AWS's own key for SNS, whose policy cannot be changed.
  const topicKey = new Key(scope, "TopicKey", {
    description: "Encrypts the alerts of shadow-compare",
    enableKeyRotation: true,
    removalPolicy: RemovalPolicy.DESTROY,
    pendingWindow: Duration.days(7),
  });
  const topic = new Topic(scope, "Topic", { masterKey: topicKey, enforceSSL: true });
  for (const email of new Set(emails)) topic.addSubscription(new EmailSubscription(email));

  // An alarm's action grants nothing, and `enforceSSL` replaces the default policy that would have let it in.
  const cloudWatch = new ServicePrincipal("cloudwatch.amazonaws.com");
  topicKey.grant(cloudWatch, "kms:Decrypt", "kms:GenerateDataKey*");
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [cloudWatch],
      actions: ["sns:Publish"],
      resources: [topic.topicArn],
      conditions: { StringEquals: { "aws:SourceAccount": Stack.of(scope).account } },
    }),
  );
  return { topic, topicKey };
}
