import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import type { ShadowCompare } from "shadow-compare/cdk";

export function connect(pipeline: ShadowCompare, service: LambdaFunction): void {
  pipeline.grantPublish(service);
  service.addEnvironment("QUEUE_URL", pipeline.queue.queueUrl);
}
