import type { Command } from "commander";
import { UserError } from "../../shared/errors.js";
import { printable, shellQuote } from "../../shared/format/text.js";
import { type Pipeline, readStatus } from "../../shared/results/pipeline.js";
import { makeChange, modeLines, reportChange, requireServedRoute } from "../change.js";
import { jsonFlag, numberBetween } from "../flags.js";
import { EXIT, print, printJson, warn } from "../output.js";
import { addRouteArgument, checkRoute, listRoutes, routesTakenBy } from "../route-name.js";
import { addSourceFlags, type SourceFlags, sinceFlag, withPipeline } from "../source.js";
import { whyNotReady } from "../views/status.js";

interface ReleaseFlags extends SourceFlags {
  readonly percent?: number;
  readonly force?: true;
  readonly since: number;
  readonly json?: true;
}

/** Why a route may not move to a share of its clients, if it may not. */
async function objection(
  pipeline: Pipeline,
  route: string,
  percent: number,
  since: number,
): Promise<string | undefined> {
  const doubt = await checkRoute(pipeline, route);
  const status = (await readStatus(pipeline, since)).routes.find((found) => found.route === route);
  if (!status) return doubt ?? "no samples in this time";
  // Moving clients back to legacy needs no evidence.
  const movedAlready = status.mode === "released" ? 100 : (status.percent ?? 0);
  return status.ready || percent <= movedAlready ? undefined : whyNotReady(status);
}

function warnOfReplayHeaders({ config }: Pipeline): void {
  const names = Object.keys(config.replay.headers).filter((name) => !Object.hasOwn(config.release.headers, name));
  if (names.length > 0) {
    warn(
      `replays change ${names.join(", ")}, but clients' requests do not: if the candidate needs that, set release.headers too`,
    );
  }
}

/** How to make a release part of the deployed config, and what else that would release. */
async function configAdvice(pipeline: Pipeline, route: string): Promise<string[]> {
  const lines = ["", "To make the move part of the deployed config, add:", "", ...modeLines(route, "released")];
  const taken = await routesTakenBy(pipeline, route);
  if (taken.length === 0) return lines;
  return [
    ...lines,
    "",
    `Take care: that entry would also release ${listRoutes(taken)}.`,
    "To keep such a route as it is, list it under routes too.",
  ];
}

async function move(pipeline: Pipeline, route: string, percent: number, flags: ReleaseFlags): Promise<void> {
  const undo = `To undo: shadow-compare rollback ${shellQuote(route)} ${pipeline.resources.resultsFlag}`;
  if (percent < 100) {
    const change = await makeChange(pipeline, route, { setting: "mode", value: "canary", percent });
    const what = `${route} goes to the candidate for ${percent}% of clients within ten seconds; the rest are still compared.`;
    return reportChange(change, [what, undo], flags);
  }
  const advice = await configAdvice(pipeline, route);
  const change = await makeChange(pipeline, route, { setting: "mode", value: "released" });
  reportChange(change, [`${route} goes to the candidate alone within ten seconds.`, undo, ...advice], flags);
}

function release(route: string, flags: ReleaseFlags): Promise<void> {
  const { percent = 100 } = flags;
  requireServedRoute(route);
  return withPipeline(flags, async (pipeline) => {
    if (pipeline.config.edge.mirror) {
      throw new UserError("in mirror mode the edge answers no client: move the route in your own proxy");
    }
    const reason = await objection(pipeline, route, percent, flags.since);
    if (reason && !flags.force) {
      process.exitCode = EXIT.different;
      if (flags.json) printJson({ route, refused: true, ready: false, reason });
      else print(printable(`${route} is not ready: ${reason}. Pass --force to release it all the same.`));
      return;
    }
    if (reason) warn(`${route} is not ready: ${reason}`);
    warnOfReplayHeaders(pipeline);
    await move(pipeline, route, percent, flags);
  });
}

export function register(program: Command): void {
  const command = program
    .command("release")
    .description("send a route to the candidate, for all clients or a share of them")
    .option("--percent <number>", "a canary: move only this share of clients", numberBetween(0, 100))
    .option("--force", "move it although it is not ready, as a write route must be")
    .addOption(sinceFlag());
  addSourceFlags(addRouteArgument(command)).addOption(jsonFlag()).action(release);
}
