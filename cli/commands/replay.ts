import { type Command, Option } from "commander";
import { loadConfig } from "../../shared/config/load.js";
import type { Config } from "../../shared/config/types.js";
import { UserError } from "../../shared/errors.js";
import { plural } from "../../shared/format/text.js";
import { describeCounts } from "../../shared/run/describe.js";
import { Results } from "../../shared/run/results.js";
import { Run } from "../../shared/run/run.js";
import { headerEdits, numberBetween, repeated, wholeNumber } from "../flags.js";
import { Recordings } from "../recordings/files.js";
import { routeFilter } from "../replay/filter.js";
import { printExamples, routeCases, warnOfUnreadable } from "../replay/output.js";
import { startReplayProgress } from "../replay/progress.js";
import { type ReplayPlan, replayAll } from "../replay/replay-all.js";
import { conclude } from "../run/conclude.js";
import { exitSoon } from "../run/exit.js";
import { addRunFlags, type RunFlags } from "../run/flags.js";
import { runStoppable } from "../run/stoppable.js";

interface Flags extends RunFlags {
  readonly recorded?: boolean;
  readonly concurrency?: number;
  readonly rate?: number;
  readonly route?: readonly string[];
  readonly excludeRoute?: readonly string[];
  readonly examples: number;
}

export function register(program: Command): void {
  const command = program
    .command("replay")
    .description("compare on recorded requests: against legacy if it is named, else against the recorded responses")
    .argument("<file...>", "HAR, GoReplay, access log, ALB log or list of URLs, gzipped or not; - for standard input");
  addRunFlags(command)
    .addOption(
      new Option("--recorded", "use the recorded responses although the config names legacy").conflicts("legacy"),
    )
    .option("--concurrency <n>", "requests under way at once (default: replay.concurrency, 10)", wholeNumber(1, 1000))
    .option("--rate <n>", "at most this many requests a second", numberBetween(0.001, 1_000_000))
    .option("--route <route>", "only this route, such as 'GET /users/{id}' or '/api/{rest+}'; repeatable", repeated)
    .option("--exclude-route <route>", "not this route; repeatable", repeated)
    .option("--examples <n>", "print this many requests that differ, each with a new cause", wholeNumber(0), 10)
    .action((files: string[], flags: Flags) => replay(files, flags).finally(exitSoon));
}

function configOf({ config: file, env: environment, legacy, candidate, recorded }: Flags): Config {
  const config = loadConfig({ file, environment, flags: { legacy, candidate } });
  return recorded ? { ...config, legacy: undefined } : config;
}

function planOf(config: Config, flags: Flags): ReplayPlan {
  return {
    asksLegacy: config.legacy !== undefined,
    concurrency: flags.concurrency ?? config.replay.concurrency,
    rate: flags.rate,
    headers: headerEdits(flags),
    isWanted: routeFilter(flags.route, flags.excludeRoute),
  };
}

async function replay(files: string[], flags: Flags): Promise<void> {
  const config = configOf(flags);
  const plan = planOf(config, flags);
  const recordings = await Recordings.open(files);
  const results = new Results(config.maxRoutes);
  const run = new Run(config, results);
  const progress = await startReplayProgress(recordings);
  let filtered = 0;

  const stopped = await runStoppable(async (signal) => {
    await replayAll(recordings.requests(!plan.asksLegacy), run, plan, {
      signal,
      onFiltered: () => filtered++,
      onCounted: () => progress.update(results.counts.total + filtered, () => describeCounts(results.counts)),
    });
    if (run.legacySilence) throw new UserError(run.legacySilence);
    if (results.counts.total > 0) return;
    throw new UserError(
      filtered > 0
        ? `the route filters left out ${plural(filtered, "request")} and kept none`
        : "the files hold no requests",
    );
  }).finally(() => {
    progress.stop();
    return run.close();
  });

  const { unreadable: unreadableAt, unreadableCount: unreadable } = recordings;
  if (results.counts.total > 0) warnOfUnreadable(recordings);
  if (!flags.json) printExamples(results, flags.examples);
  const title = `replay ${files.length > 1 ? `of ${plural(files.length, "file")}` : files[0]}`;
  const leftOut = Object.entries({ unreadable, "filtered out": filtered }).filter(([, count]) => count > 0);
  const notes = leftOut.map(([why, count]) => `${count.toLocaleString("en-US")} ${why}`);
  const json = { filtered, unreadable, unreadableAt };
  await conclude({ title, results, stopped, notes, json, testCases: routeCases(title, results) }, flags);
}
