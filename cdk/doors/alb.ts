import { Duration } from "aws-cdk-lib";
import {
  ApplicationLoadBalancer,
  ApplicationProtocol,
  ApplicationTargetGroup,
  type IApplicationListener,
  ListenerCertificate,
  ListenerCondition,
  SslPolicy,
  TargetType,
} from "aws-cdk-lib/aws-elasticloadbalancingv2";
import { LambdaTarget } from "aws-cdk-lib/aws-elasticloadbalancingv2-targets";
import type { Construct } from "constructs";
import { UserError } from "../../shared/errors.js";
import { acknowledge } from "../exceptions.js";
import { type DoorSettings, type FrontDoor, NO_ACCESS_LOG } from "./door.js";

const DEFAULT_IDLE_SECONDS = 60;

function joinListener(listener: IApplicationListener, group: ApplicationTargetGroup, settings: DoorSettings): void {
  const { listenerPriority: priority, listenerConditions } = settings.props;
  const { basePath } = settings.config;
  if (priority === undefined && (listenerConditions || basePath)) {
    throw new UserError(
      "listenerPriority is missing, but listenerConditions and edge.basePath need a rule of their own",
    );
  }
  const paths = ListenerCondition.pathPatterns(basePath ? [basePath, `${basePath}/*`] : ["/*"]);
  const rule = priority === undefined ? {} : { priority, conditions: listenerConditions ?? [paths] };
  listener.addTargetGroups(`Edge${group.node.addr}`, { targetGroups: [group], ...rule });
}

function createLoadBalancer(scope: Construct, { network, config }: DoorSettings): ApplicationLoadBalancer {
  if (!network) throw new UserError("edge.door is alb, which needs vpc: a load balancer lives in a VPC's subnets");
  if (network.vpc.availabilityZones.length < 2) {
    throw new UserError("edge.door is alb, which needs a vpc with subnets in at least 2 availability zones");
  }
  const balancer = new ApplicationLoadBalancer(scope, "LoadBalancer", {
    vpc: network.vpc,
    internetFacing: network.vpc.publicSubnets.length > 0,
    idleTimeout: Duration.seconds(DEFAULT_IDLE_SECONDS + Math.ceil(config.timeoutSeconds)),
  });
  acknowledge(balancer, {
    ELB2: NO_ACCESS_LOG,
    EC23: "The door is open to whoever can reach its subnets. To narrow that, pass your own `listener`.",
  });
  return balancer;
}

/** Makes the edge the target of a load balancer: the user's own, or a new one, public if the VPC has public subnets. */
export function albDoor(scope: Construct, settings: DoorSettings): FrontDoor {
  const group = new ApplicationTargetGroup(scope, "Targets", {
    targetType: TargetType.LAMBDA,
    targets: [new LambdaTarget(settings.edge)],
    // Without them, only the last value of a repeated header or query key arrives.
    multiValueHeadersEnabled: true,
  });
  if (settings.props.listener) {
    joinListener(settings.props.listener, group, settings);
    return {};
  }

  const { domain, basePath = "" } = settings.config;
  const balancer = createLoadBalancer(scope, settings);
  if (!domain) {
    balancer.addListener("Listener", { protocol: ApplicationProtocol.HTTP, defaultTargetGroups: [group] });
    return { url: `http://${balancer.loadBalancerDnsName}${basePath}` };
  }
  balancer.addListener("Listener", {
    protocol: ApplicationProtocol.HTTPS,
    certificates: [ListenerCertificate.fromArn(domain.certificateArn)],
    sslPolicy: SslPolicy.RECOMMENDED_TLS,
    defaultTargetGroups: [group],
  });
  return { url: `https://${domain.name}${basePath}`, domainTarget: balancer.loadBalancerDnsName };
}
