import { mergeRules } from "../../shared/compare/rules.js";
import { shellQuote } from "../../shared/format/text.js";
import { curlCommand } from "../../shared/results/curl.js";
import type { Pipeline } from "../../shared/results/pipeline.js";
import { isExperimentRoute } from "../../shared/routes/names.js";
import type { SourceFlags } from "../source.js";
import type { ViewOptions } from "./record-view.js";

/** How a pipeline's records are shown: under its own rules, and with requests for its own candidate. */
export function viewOptionsFor({ config }: Pipeline): ViewOptions {
  return {
    rulesOf: (name) =>
      isExperimentRoute(name)
        ? undefined
        : mergeRules(config.compare, config.routes.find(({ route }) => route === name)?.compare),
    curlOf: (record) => curlCommand(record, config),
  };
}

/** What the page calls the pipeline that some flags name, and those flags for the commands that it offers. */
export function describeSource(flags: SourceFlags): { title: string; sourceFlags: string } {
  const given = (["env", "table", "data", "region", "config"] as const).flatMap((name) => {
    const value = flags[name];
    return value === undefined ? [] : `--${name} ${shellQuote(value)}`;
  });
  return { title: flags.env ?? flags.table ?? "Local run", sourceFlags: given.join(" ") };
}
