import type { IResource } from "aws-cdk-lib";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { Config } from "../../shared/config/types.js";
import type { Network } from "../network.js";
import type { ShadowCompareProps } from "../props.js";

/** What a door is made from. */
export interface DoorSettings {
  readonly edge: IFunction;
  readonly config: Config["edge"];
  readonly props: ShadowCompareProps;
  readonly network: Network | undefined;
}

/** A door that has been made, or joined. */
export interface FrontDoor {
  /** With no slash at its end. A door of the user's own has none that is known. */
  readonly url?: string;
  /** The name at which the custom domain's DNS record must point. */
  readonly domainTarget?: string;
  /** A load balancer has none, as it knows nothing of IAM. */
  readonly grantInvoke?: (grantee: IGrantable) => Grant;
}

export const NO_ACCESS_LOG = "An access log would hold URLs, and so credentials, which no log of the pipeline may.";

export const LEGACY_AUTHORIZES = "Legacy authorizes its clients as before. `edge.auth: iam` adds IAM authentication.";

/** Lets the grantee call an API of either kind, at and under the base path. */
export function grantExecuteApi(grantee: IGrantable, api: IResource, apiId: string, basePath?: string): Grant {
  const { account, region } = api.env;
  const arn = api.stack.formatArn({ service: "execute-api", account, region, resource: apiId });
  const resourceArns = basePath ? [`${arn}/*/*${basePath}`, `${arn}/*/*${basePath}/*`] : [`${arn}/*`];
  return Grant.addToPrincipal({ grantee, actions: ["execute-api:Invoke"], resourceArns });
}
