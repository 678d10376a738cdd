import { Argument, type Command } from "commander";
import { percent } from "../../shared/format/text.js";
import { type Pipeline, readSettings } from "../../shared/results/pipeline.js";
import { ALL_ROUTES } from "../../shared/routes/names.js";
import { makeChange, reportChange, requireServedRoute } from "../change.js";
import { jsonFlag, rateValue } from "../flags.js";
import { warn } from "../output.js";
import { checkRoute, routeFlag } from "../route-name.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

type SetFlags = SourceFlags & { readonly json?: true };

async function checkServedRoute(pipeline: Pipeline, route: string): Promise<void> {
  requireServedRoute(route);
  const doubt = await checkRoute(pipeline, route);
  if (doubt) warn(doubt);
}

function setSamplingRate(value: number, { route, ...flags }: SetFlags & { readonly route?: string }): Promise<void> {
  return withPipeline(flags, async (pipeline) => {
    if (route) await checkServedRoute(pipeline, route);
    const change = await makeChange(pipeline, route ?? ALL_ROUTES, { setting: "samplingRate", value });
    const settings = await readSettings(pipeline);
    const exempt = route ? [] : settings.routes().filter((name) => settings.ownSamplingRate(name) !== undefined);
    const lines = [
      `${route ?? "Traffic"} is sampled at ${percent(value)} within ten seconds, until a deploy brings a new rate.`,
      ...exempt.map((name) => `${name} keeps its own rate of ${percent(settings.samplingRate(name))}.`),
    ];
    reportChange(change, lines, flags);
  });
}

function setMode(value: "off" | "shadow", { route, ...flags }: SetFlags & { readonly route: string }): Promise<void> {
  return withPipeline(flags, async (pipeline) => {
    await checkServedRoute(pipeline, route);
    const change = await makeChange(pipeline, route, { setting: "mode", value });
    reportChange(
      change,
      [`${route} is answered by legacy and ${value === "off" ? "never sampled" : "compared"} within ten seconds.`],
      flags,
    );
  });
}

export function register(program: Command): void {
  const set = program.command("set").description("change sampling without a deploy");
  const samplingRate = set
    .command("sampling-rate")
    .description("change the share of requests that are compared")
    .argument("<rate>", "from 0 to 1", rateValue)
    .addOption(routeFlag("only this route"));
  addSourceFlags(samplingRate).addOption(jsonFlag()).action(setSamplingRate);

  const mode = set
    .command("mode")
    .description("stop or resume sampling a route, which legacy answers either way")
    .addArgument(new Argument("<mode>").choices(["off", "shadow"]))
    .addOption(routeFlag("the route").makeOptionMandatory());
  addSourceFlags(mode).addOption(jsonFlag()).action(setMode);
}
