import { Names, Stack } from "aws-cdk-lib";
import {
  AuthorizationType,
  CfnRestApi,
  EndpointType,
  type IRestApi,
  LambdaIntegration,
  RestApi,
  SecurityPolicy,
} from "aws-cdk-lib/aws-apigateway";
import { Certificate } from "aws-cdk-lib/aws-certificatemanager";
import type { Construct } from "constructs";
import { UserError } from "../../shared/errors.js";
import { acknowledge } from "../exceptions.js";
import { type DoorSettings, type FrontDoor, grantExecuteApi, LEGACY_AUTHORIZES, NO_ACCESS_LOG } from "./door.js";

/** With any other setting, a REST API corrupts the bodies that are not UTF-8 text. */
const ALL_BINARY = "*/*";

const STAGE = "live";

function requireBinary(api: IRestApi): void {
  const resource = api.node.defaultChild;
  // An imported API cannot be checked.
  if (!CfnRestApi.isCfnRestApi(resource) || resource.binaryMediaTypes?.includes(ALL_BINARY)) return;
  throw new UserError(`restApi must have binaryMediaTypes: ["${ALL_BINARY}"], or binary bodies would be corrupted`);
}

function addMethods(api: IRestApi, { edge, config }: DoorSettings): FrontDoor {
  const integration = new LambdaIntegration(edge, { allowTestInvoke: false });
  // Left unset, the default authorizer of the user's own API applies.
  const options = config.auth === "iam" ? { authorizationType: AuthorizationType.IAM } : {};
  const base = api.root.resourceForPath(config.basePath ?? "/");
  for (const resource of [base, base.addResource("{proxy+}")]) {
    const method = resource.addMethod("ANY", integration, options);
    acknowledge(method, { APIG4: LEGACY_AUTHORIZES, COG4: LEGACY_AUTHORIZES });
  }
  return { grantInvoke: (grantee) => grantExecuteApi(grantee, api, api.restApiId, config.basePath) };
}

function createApi(scope: Construct): RestApi {
  const api = new RestApi(scope, "RestApi", {
    restApiName: Names.uniqueResourceName(scope, { maxLength: 128 }),
    endpointTypes: [EndpointType.REGIONAL],
    binaryMediaTypes: [ALL_BINARY],
    deployOptions: { stageName: STAGE },
    // That role is one setting for the whole account and region.
    cloudWatchRole: false,
  });
  // CDK's own output would repeat the edge's URL under another name.
  api.node.tryRemoveChild("Endpoint");
  acknowledge(api, {
    APIG1: NO_ACCESS_LOG,
    APIG2: "Every request must reach legacy, which is the judge of what is valid.",
    APIG3: "A firewall would change what reaches legacy. To have one, pass your own `restApi`.",
    APIG6: NO_ACCESS_LOG,
  });
  return api;
}

/** Routes a REST API to the edge: the user's own, or a new one. */
export function restApiDoor(scope: Construct, settings: DoorSettings): FrontDoor {
  if (settings.props.restApi) {
    requireBinary(settings.props.restApi);
    return addMethods(settings.props.restApi, settings);
  }

  const { domain, basePath = "" } = settings.config;
  const api = createApi(scope);
  const door = addMethods(api, settings);
  if (!domain) {
    const { region, urlSuffix } = Stack.of(scope);
    return { ...door, url: `https://${api.restApiId}.execute-api.${region}.${urlSuffix}/${STAGE}${basePath}` };
  }

  const domainName = api.addDomainName("Domain", {
    domainName: domain.name,
    certificate: Certificate.fromCertificateArn(scope, "Certificate", domain.certificateArn),
    endpointType: EndpointType.REGIONAL,
    securityPolicy: SecurityPolicy.TLS_1_2,
  });
  return { ...door, url: `https://${domain.name}${basePath}`, domainTarget: domainName.domainNameAliasDomainName };
}
