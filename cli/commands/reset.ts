import type { Command } from "commander";
import { UserError } from "../../shared/errors.js";
import { ALL_ROUTES } from "../../shared/routes/names.js";
import { makeChange, reportChange } from "../change.js";
import { jsonFlag } from "../flags.js";
import { addRouteArgument, checkRoute } from "../route-name.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

function reset(
  route: string | undefined,
  flags: SourceFlags & { readonly all?: true; readonly json?: true },
): Promise<void> {
  if (Boolean(route) === Boolean(flags.all)) throw new UserError("name one route, or pass --all");
  return withPipeline(flags, async (pipeline) => {
    const doubt = route && (await checkRoute(pipeline, route));
    if (doubt) throw new UserError(`nothing was reset: ${doubt}`);
    const change = await makeChange(pipeline, route ?? ALL_ROUTES, { setting: "reset" });
    reportChange(
      change,
      [`The evidence for ${route ?? "every route"} starts afresh from now. Its records are kept.`],
      flags,
    );
  });
}

export function register(program: Command): void {
  const command = program
    .command("reset")
    .description("start a route's evidence afresh, after a new version of the candidate")
    .option("--all", "every route");
  addSourceFlags(addRouteArgument(command, "[route]")).addOption(jsonFlag()).action(reset);
}
