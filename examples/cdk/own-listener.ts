import { App, Stack } from "aws-cdk-lib";
import { Port, SecurityGroup, Vpc } from "aws-cdk-lib/aws-ec2";
import { ApplicationLoadBalancer, ListenerAction, ListenerCondition } from "aws-cdk-lib/aws-elasticloadbalancingv2";
import { ShadowCompare } from "shadow-compare/cdk";

const stack = new Stack(new App(), "Shop");

// What a team has already.
const vpc = new Vpc(stack, "Vpc");
const services = new SecurityGroup(stack, "Services", { vpc });
const listener = new ApplicationLoadBalancer(stack, "Balancer", { vpc }).addListener("Http", {
  port: 80,
  defaultAction: ListenerAction.fixedResponse(404),
});

const pipeline = new ShadowCompare(stack, "Orders", {
  legacy: "http://orders.shop.internal:8080",
  candidate: "http://orders-next.shop.internal:8080",
  samplingRate: 0.05,
  compare: { ignore: ["$..updatedAt"] },
  vpc,
  listener,
  listenerPriority: 10,
  listenerConditions: [ListenerCondition.pathPatterns(["/orders", "/orders/*"])],
});

services.connections.allowFrom(pipeline.edge, Port.tcp(8080));
services.connections.allowFrom(pipeline.comparator, Port.tcp(8080));
pipeline.metricMismatchRate().createAlarm(stack, "Mismatches", { threshold: 0.2, evaluationPeriods: 3 });
