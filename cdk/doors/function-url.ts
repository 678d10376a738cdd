import { Fn } from "aws-cdk-lib";
import { FunctionUrlAuthType } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import type { DoorSettings, FrontDoor } from "./door.js";

/** Gives the edge a Function URL. */
export function functionUrlDoor(_scope: Construct, { edge, config }: DoorSettings): FrontDoor {
  const door = edge.addFunctionUrl({
    authType: config.auth === "iam" ? FunctionUrlAuthType.AWS_IAM : FunctionUrlAuthType.NONE,
  });
  return {
    url: `https://${Fn.parseDomainName(door.url)}${config.basePath ?? ""}`,
    grantInvoke: (grantee) => door.grantInvokeUrl(grantee),
  };
}
