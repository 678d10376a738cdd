import type { Command } from "commander";
import { type CheckResult, formatCheck, formatFailures, warningsOf } from "../../sdk/spec/result.js";
import { SpecRunner } from "../../sdk/spec/runner.js";
import { colors, noColors } from "../../shared/format/colors.js";
import { failedIn } from "../../shared/results/totals.js";
import { describeCounts } from "../../shared/run/describe.js";
import { divertStandardOutput } from "../check/divert.js";
import { loadSpecs } from "../check/load-specs.js";
import { headerEdits, wholeNumber } from "../flags.js";
import { print, warn } from "../output.js";
import { startProgress } from "../progress.js";
import { conclude } from "../run/conclude.js";
import { exitSoon } from "../run/exit.js";
import { addRunFlags, type RunFlags } from "../run/flags.js";
import { statusOf, type TestCase } from "../run/junit.js";
import { runStoppable } from "../run/stoppable.js";

interface Flags extends RunFlags {
  readonly seed?: number;
}

export function register(program: Command): void {
  const command = program
    .command("check")
    .description("run specs, which generate requests and compare the two services' answers")
    .argument("<spec...>", "TypeScript or JavaScript files that export a spec or a suite")
    .option("--seed <n>", "repeat the requests of an earlier run", wholeNumber(0));
  addRunFlags(command).action((files: string[], flags: Flags) => check(files, flags).finally(exitSoon));
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

const repeatHint = (seed: number): string => `repeat with --seed ${seed}`;

function printCheck(result: CheckResult, seed: number): void {
  print(formatCheck(result, colors));
  if (failedIn(result) > 0) print(colors.dim(`  ${repeatHint(seed)}`));
}

function toTestCase(result: CheckResult, seed: number): TestCase {
  return {
    suite: result.spec,
    name: result.check,
    status: statusOf(result),
    message: describeCounts(result),
    detail: `${formatFailures(result, noColors)}\n${repeatHint(seed)}`.trim(),
    seconds: result.durationMs / 1000,
  };
}

/** Prints each check as it ends, and gives the reason if the run stopped early. */
async function runChecks(runner: SpecRunner, { json }: Flags): Promise<string | undefined> {
  const { planned, checks, seed } = runner;
  const progress = startProgress("check", sum(planned));
  let ended = 0;
  const stopped = await runStoppable((signal) =>
    runner.run({
      signal,
      onCounted: (result) =>
        progress.update(
          sum(planned.slice(0, ended)) + result.total,
          () => `${result.check}: ${describeCounts(result)}`,
        ),
      onCheckEnd(result) {
        ended++;
        if (!json) progress.around(() => printCheck(result, seed));
      },
    }),
  ).finally(progress.stop);
  const cutShort = checks[ended];
  if (!json && cutShort?.total) printCheck(cutShort, seed);
  return stopped;
}

async function check(files: string[], flags: Flags): Promise<void> {
  const restoreOutput = flags.json ? divertStandardOutput() : undefined;
  const runner = new SpecRunner(await loadSpecs(files), flags, headerEdits(flags));
  const stopped = await runChecks(runner, flags);
  restoreOutput?.();

  const { results, checks, seed } = runner;
  const warnings = warningsOf(checks);
  for (const warning of warnings) warn(warning);
  if (!flags.json && results.counts.total > 0) print();
  const title = `check ${[...new Set(checks.map(({ spec }) => spec))].join(", ")}`;
  const testCases = checks.map((result) => toTestCase(result, seed));
  await conclude(
    { title, results, stopped, notes: [`seed ${seed}`], json: { seed, checks, warnings }, testCases },
    flags,
  );
}
