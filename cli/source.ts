import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { SQSClient } from "@aws-sdk/client-sqs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { type AwsClientOptions, emulatorOptions, withTimeLimits } from "../shared/aws/connection.js";
import { OUTPUTS, stackName } from "../shared/aws/resources.js";
import { UserError } from "../shared/errors.js";
import type { Pipeline } from "../shared/results/pipeline.js";
import { readDeployment } from "../shared/store/deployment.js";
import { Table } from "../shared/store/table.js";
import { DAY, HOUR, MINUTE, SECOND } from "../shared/time.js";
import { explainAwsError } from "./aws-errors.js";
import { configFlag } from "./flags.js";
import { DEFAULT_DATA_FOLDER, holdsResults, openDataFolder } from "./local/data-folder.js";
import { LOCAL_TABLE } from "./local/local-table.js";
import { warn } from "./output.js";

/** The flags that say whose results a command reads or changes. */
export interface SourceFlags {
  readonly env?: string;
  readonly table?: string;
  readonly data?: string;
  readonly region?: string;
  readonly config?: string;
}

/** Where a pipeline's table and queue are. */
interface Source {
  readonly tableName: string;
  readonly aws: AwsClientOptions;
  /** What to say if the table holds no pipeline. */
  readonly ifEmpty?: string;
  close?(): Promise<void>;
}

export function addSourceFlags(command: Command): Command {
  return command
    .addOption(new Option("--env <name>", "a deployed environment").conflicts(["table", "data"]))
    .addOption(new Option("--table <name>", "a deployed stack's table").conflicts("data"))
    .option("--data <dir>", `a local run's folder, running or stopped (default: ${DEFAULT_DATA_FOLDER})`)
    .option("--region <name>", "the AWS region (default: the environment's in the config, else your AWS settings)")
    .addOption(configFlag());
}

const UNITS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

/** Parses an age or a date to a time in milliseconds. */
export function parseSince(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([smhdw])$/i.exec(text) ?? [];
  const date = /^\d{4}-\d\d-\d\d(T.*(Z|[+-]\d\d:\d\d))?$/.test(text) ? Date.parse(text) : Number.NaN;
  const time = amount ? Date.now() - Number(amount) * Number(UNITS[unit.toLowerCase()]) : date;
  if (!Number.isNaN(time)) return Math.max(0, Math.round(time));
  throw new InvalidArgumentError(
    "It must be an age such as 30s, 15m, 1h or 7d, or a time such as 2026-01-31T09:00:00Z.",
  );
}

/** `--since`, parsed to a time in milliseconds. `fallback` is an age, or "all". */
export function sinceFlag(fallback = "24h"): Option {
  return new Option("--since <age>", "how far back to look, such as 15m, 1h or 7d")
    .argParser(parseSince)
    .default(fallback === "all" ? 0 : parseSince(fallback), fallback);
}

async function openLocal(folder: string): Promise<Source> {
  const ifEmpty = `${folder} holds no results: run "shadow-compare local" first, or pass --data, --env or --table`;
  if (!holdsResults(folder)) throw new UserError(ifEmpty);
  const opened = await openDataFolder(folder);
  if ("emulator" in opened) {
    return {
      tableName: LOCAL_TABLE,
      aws: { dynamodb: emulatorOptions(opened.emulator.endpoint) },
      ifEmpty,
      close: opened.emulator.close,
    };
  }
  const { dynamodb, sqs } = opened.running.endpoints;
  return {
    tableName: LOCAL_TABLE,
    aws: { dynamodb: emulatorOptions(dynamodb), sqs: emulatorOptions(sqs), sns: emulatorOptions(sqs) },
  };
}

const inRegion = (region: string | undefined): AwsClientOptions => ({
  dynamodb: { region },
  sqs: { region },
  sns: { region },
  secretsManager: { region },
});

async function configuredRegion(environment: string, file: string | undefined): Promise<string | undefined> {
  const { environmentNames, loadConfig } = await import("../shared/config/load.js");
  const names = environmentNames(file);
  // A file without environments holds for whichever is deployed from it.
  return names.length === 0 || names.includes(environment) ? loadConfig({ file, environment }).region : undefined;
}

async function openStack(environment: string, flags: SourceFlags): Promise<Source> {
  const region = flags.region ?? (await configuredRegion(environment, flags.config));
  const { CloudFormationClient, DescribeStacksCommand } = await import("@aws-sdk/client-cloudformation");
  const client = new CloudFormationClient(withTimeLimits({ region }));
  const { Stacks } = await client
    .send(new DescribeStacksCommand({ StackName: stackName(environment) }))
    .finally(() => client.destroy());
  const [{ Outputs = [], StackStatus = "" } = {}] = Stacks ?? [];
  if (StackStatus.endsWith("_IN_PROGRESS")) {
    warn(
      `${stackName(environment)} is being deployed, and a new mode or rate in that deploy ends a live change made now`,
    );
  }
  const tableName = Outputs.find((output) => output.OutputKey === OUTPUTS.table)?.OutputValue;
  if (tableName) return { tableName, aws: inRegion(region) };
  throw new UserError(
    `the stack ${stackName(environment)} has no ${OUTPUTS.table} output: let its deploy finish, or pass --table`,
  );
}

async function useSource<Result>(
  { tableName, aws, ifEmpty, close }: Source,
  use: (pipeline: Pipeline) => Promise<Result>,
): Promise<Result> {
  const dynamodb = new DynamoDBClient(withTimeLimits(aws.dynamodb));
  const sqs = aws.sqs && new SQSClient(withTimeLimits(aws.sqs));
  try {
    const table = new Table(dynamodb, tableName);
    const deployment = await readDeployment(table);
    if (deployment) return await use({ ...deployment, table, sqs, aws });
    throw new UserError(
      ifEmpty ?? `the table ${tableName} holds no pipeline yet: its monitor first runs within a minute of the deploy`,
    );
  } finally {
    dynamodb.destroy();
    sqs?.destroy();
    await close?.();
  }
}

/** Opens the pipeline that the flags name, for the length of one call. */
export async function withPipeline<Result>(
  flags: SourceFlags,
  use: (pipeline: Pipeline) => Promise<Result>,
): Promise<Result> {
  const { env, table, region, data = DEFAULT_DATA_FOLDER } = flags;
  const [subject, open] =
    env !== undefined
      ? [`the stack ${stackName(env)}`, () => openStack(env, flags)]
      : table !== undefined
        ? [`the table ${table}`, async () => ({ tableName: table, aws: inRegion(region) })]
        : [`the results in ${data}`, () => openLocal(data)];
  try {
    return await useSource(await open(), use);
  } catch (error) {
    throw explainAwsError(error, subject);
  }
}
