import type { Command } from "commander";
import { UserError } from "../../shared/errors.js";
import { readSettings } from "../../shared/results/pipeline.js";
import { makeChange, modeLines, reportChange, requireServedRoute } from "../change.js";
import { jsonFlag } from "../flags.js";
import { addRouteArgument, checkRoute } from "../route-name.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

function rollback(route: string, flags: SourceFlags & { readonly json?: true }): Promise<void> {
  requireServedRoute(route);
  return withPipeline(flags, async (pipeline) => {
    // In a hurry, a mistyped route must not look like a rollback that worked.
    const doubt = await checkRoute(pipeline, route);
    if (doubt) throw new UserError(`nothing was rolled back: ${doubt}`);

    const { mode } = (await readSettings(pipeline)).mode(route);
    const wasMoved = mode === "released" || mode === "canary";
    const change = await makeChange(pipeline, route, { setting: "mode", value: wasMoved ? "shadow" : mode });
    const lines = [
      wasMoved ? `${route} goes back to legacy within ten seconds.` : `${route} was already answered by legacy.`,
    ];
    if (change.deployed === "released") {
      const why =
        "The deployed config still releases it, and an edge that cannot read the table follows that. Change it to:";
      lines.push("", why, "", ...modeLines(route, "shadow"));
    }
    reportChange(change, lines, flags);
  });
}

export function register(program: Command): void {
  const command = program.command("rollback").description("return a route to legacy");
  addSourceFlags(addRouteArgument(command)).addOption(jsonFlag()).action(rollback);
}
