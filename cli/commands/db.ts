import type { Command } from "commander";
import { DEFAULT_EXAMPLES } from "../../sdk/database/diff/tally.js";
import { type DiffOptions, diffDatabases, type RunComparison, runPrograms } from "../../sdk/database/index.js";
import { DEFAULT_TIMEOUT_SECONDS, MAX_TIMEOUT_SECONDS } from "../../sdk/database/run/program.js";
import { loadConfig } from "../../shared/config/load.js";
import { formatFindings } from "../database/summary.js";
import { watch } from "../database/watch.js";
import type { Findings } from "../database/words.js";
import { configFlag, environmentFlag, htmlFlag, jsonFlag, numberBetween, wholeNumber } from "../flags.js";
import { EXIT, print, printJson, warn } from "../output.js";

interface Flags {
  readonly examples: number;
  readonly html?: string;
  readonly config?: string;
  readonly env?: string;
  readonly json?: boolean;
}

interface RunFlags extends Flags {
  readonly database: string;
  readonly dump?: string;
  readonly legacy: string;
  readonly candidate: string;
  readonly timeout: number;
  readonly noise?: boolean;
  readonly keep?: boolean;
}

export function register(program: Command): void {
  const db = program.command("db").description("compare two databases, or what two programs do to copies of one");
  const diffCommand = db
    .command("diff")
    .description("compare two databases: postgres://…, mysql://… or sqlite:PATH")
    .argument("<legacy>", "the URL of legacy's database")
    .argument("<candidate>", "the URL of the candidate's database");
  addSharedFlags(diffCommand).action(diff);
  const runCommand = db
    .command("run")
    .description("run two programs, each on its own copy of a database, and compare the copies and their files")
    .requiredOption("--database <url>", "the baseline, which is never written; with --dump, only the server")
    .option("--dump <file>", "an SQL dump to restore as the baseline")
    .requiredOption("--legacy <command>", "a shell command, given DATABASE_URL and OUTPUT_DIR")
    .requiredOption("--candidate <command>", "the same for the rewrite")
    .option(
      "--timeout <seconds>",
      "each program's time limit",
      numberBetween(0.001, MAX_TIMEOUT_SECONDS),
      DEFAULT_TIMEOUT_SECONDS,
    )
    .option("--noise", "run legacy twice, and ignore what differs between those runs")
    .option("--keep", "leave the copies and the output folders");
  addSharedFlags(runCommand).action(run);
}

function addSharedFlags(command: Command): Command {
  return command
    .option(
      "--examples <n>",
      "rows to show of each table, for each kind of difference",
      wholeNumber(0),
      DEFAULT_EXAMPLES,
    )
    .addOption(htmlFlag())
    .addOption(configFlag())
    .addOption(environmentFlag())
    .addOption(jsonFlag());
}

function optionsFrom({ config, env, examples }: Flags): DiffOptions {
  const { database, compare, redact } = loadConfig({ file: config, environment: env });
  return { ...database, compare, redact, examples };
}

async function diff(legacy: string, candidate: string, flags: Flags): Promise<void> {
  const options = optionsFrom(flags);
  const result = await watch((hooks) => diffDatabases(legacy, candidate, { ...options, ...hooks }));
  await conclude("db diff", result, options, flags);
  process.exitCode = result.outcome === "match" ? EXIT.ok : EXIT.different;
}

async function run(flags: RunFlags): Promise<void> {
  const { database, dump, legacy, candidate, timeout, noise, keep } = flags;
  const options = { ...optionsFrom(flags), database, dump, legacy, candidate, timeoutSeconds: timeout, noise, keep };
  const result = await watch((hooks) => runPrograms({ ...options, ...hooks }));
  await conclude("db run", result, options, flags);
  process.exitCode = exitStatus(result);
}

/** A candidate that fails differs from legacy. When legacy fails, there is nothing to compare with. */
function exitStatus({ outcome, programs }: RunComparison): number {
  if (programs.some(({ program, failure }) => failure && program !== "candidate")) return EXIT.failed;
  return outcome === "match" ? EXIT.ok : EXIT.different;
}

async function conclude(title: string, findings: Findings, options: DiffOptions, flags: Flags): Promise<void> {
  for (const warning of findings.warnings) warn(warning);
  if (flags.json) printJson(findings);
  else print(formatFindings(findings, flags.examples));
  if (!flags.html) return;
  const [{ writeReport }, { toReport }] = [
    await import("../report/write-report.js"),
    await import("../database/report.js"),
  ];
  await writeReport(flags.html, toReport(title, findings, options));
}
