import { CfnOutput, CfnParameter, Stack, type StackProps, Token } from "aws-cdk-lib";
import type { Construct } from "constructs";
import type { Variables } from "../lambdas/environment.js";
import { OUTPUTS, stackName } from "../shared/aws/resources.js";
import { UserError } from "../shared/errors.js";
import { resolveConfig } from "./config.js";
import type { ShadowCompareProps } from "./props.js";
import { ShadowCompare } from "./shadow-compare.js";

/** `samplingRate` and `alert.threshold` are the defaults of the stack's parameters, so here they cannot be tokens. */
export interface ShadowCompareStackProps extends ShadowCompareProps, StackProps {}

const STACK_PROPS: Record<keyof StackProps, true> = {
  analyticsReporting: true,
  crossRegionReferences: true,
  description: true,
  env: true,
  notificationArns: true,
  permissionsBoundary: true,
  propertyInjectors: true,
  stackName: true,
  suppressTemplateIndentation: true,
  synthesizer: true,
  tags: true,
  terminationProtection: true,
};

/** The pipeline as a stack of its own, with the parameters that a deploy can set and the outputs that commands read. */
export class ShadowCompareStack extends Stack {
  readonly shadowCompare: ShadowCompare;

  constructor(scope: Construct, id: string, props: ShadowCompareStackProps) {
    const own: ShadowCompareProps = Object.fromEntries(Object.entries(props).filter(([key]) => !(key in STACK_PROPS)));
    const { account, region, samplingRate, alert } = resolveConfig(own).config;
    super(scope, id, {
      description: "Compares a legacy service and its rewrite on real traffic (shadow-compare)",
      env: { account, region },
      ...props,
    });

    this.shadowCompare = new ShadowCompare(this, "Pipeline", {
      ...own,
      samplingRate: this.#rateParameter("SamplingRate", samplingRate, "The share of requests that are compared"),
      alert: {
        ...own.alert,
        threshold: this.#rateParameter("MismatchThreshold", alert.threshold, "The mismatch rate that raises an alert"),
      },
    });
    this.#addOutputs();

    const environment = this.stackName.slice(stackName("").length);
    if (this.stackName === stackName(environment)) {
      this.shadowCompare.monitor.addEnvironment("RESULTS_FLAG" satisfies keyof Variables, `--env ${environment}`);
    }
  }

  #rateParameter(id: string, value: number, meaning: string): number {
    if (Token.isUnresolved(value))
      throw new UserError(`the default of the parameter ${id} must be a number, not a token`);
    return new CfnParameter(this, id, {
      type: "Number",
      default: value,
      minValue: 0,
      maxValue: 1,
      description: `${meaning}, from 0 to 1`,
      constraintDescription: "must be between 0 and 1 (for 10%, write 0.1)",
    }).valueAsNumber;
  }

  #addOutputs(): void {
    const { edgeUrl, domainTarget, table, topic, queue } = this.shadowCompare;
    const outputs = [
      [OUTPUTS.edgeUrl, edgeUrl, "Send clients here instead of to legacy"],
      ["DomainTarget", domainTarget, "Point the custom domain's DNS record here"],
      [OUTPUTS.table, table.tableName, "Holds the results and the live settings"],
      [OUTPUTS.topic, topic.topicArn, "Gets the alerts and the alarms"],
      [OUTPUTS.queue, queue.queueUrl, "Takes samples, and the results of experiments"],
    ] as const;
    for (const [id, value, description] of outputs) {
      if (value !== undefined) new CfnOutput(this, id, { value, description });
    }
  }
}
