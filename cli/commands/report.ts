import type { Command } from "commander";
import { plural, printable } from "../../shared/format/text.js";
import { jsonFlag } from "../flags.js";
import { print, printJson } from "../output.js";
import { readReport } from "../report/pipeline-report.js";
import { writeReport } from "../report/write-report.js";
import { addSourceFlags, type SourceFlags, sinceFlag, withPipeline } from "../source.js";

interface Flags extends SourceFlags {
  readonly out: string;
  readonly since: number;
  readonly json?: boolean;
}

export function register(program: Command): void {
  addSourceFlags(program.command("report"))
    .description("write the dashboard as one HTML file")
    .requiredOption("--out <file>", "the file to write")
    .addOption(sinceFlag())
    .addOption(jsonFlag())
    .action(write);
}

async function write(flags: Flags): Promise<void> {
  const report = await withPipeline(flags, (pipeline) => readReport(pipeline, flags.since, flags));
  const [file, routes, records] = [flags.out, report.routes.length, await writeReport(flags.out, report)];
  if (flags.json) printJson({ file, routes, records });
  else print(`Wrote ${printable(file)}, with ${plural(routes, "route")} and ${plural(records, "record")}.`);
}
