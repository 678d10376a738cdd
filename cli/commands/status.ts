import type { Command } from "commander";
import { readStatus } from "../../shared/results/pipeline.js";
import { jsonFlag } from "../flags.js";
import { print, printJson } from "../output.js";
import { addSourceFlags, type SourceFlags, sinceFlag, withPipeline } from "../source.js";
import { formatStatus } from "../views/status.js";

async function status(flags: SourceFlags & { readonly since: number; readonly json?: true }): Promise<void> {
  const found = await withPipeline(flags, (pipeline) => readStatus(pipeline, flags.since));
  if (flags.json) printJson(found);
  else print(formatStatus(found));
}

export function register(program: Command): void {
  const command = program.command("status").description("show each route's counts, readiness, timings and causes");
  addSourceFlags(command.addOption(sinceFlag())).addOption(jsonFlag()).action(status);
}
