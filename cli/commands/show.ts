import type { Command } from "commander";
import { UserError } from "../../shared/errors.js";
import { curlCommand } from "../../shared/results/curl.js";
import { readRecord } from "../../shared/store/records.js";
import { jsonFlag } from "../flags.js";
import { print, printJson } from "../output.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";
import { formatFull } from "../views/record.js";

function show(id: string, flags: SourceFlags & { readonly json?: true }): Promise<void> {
  return withPipeline(flags, async ({ table, config }) => {
    const record = await readRecord(table, id);
    if (!record)
      throw new UserError(
        `there is no record ${id}: "mismatches" lists the ids, and a record is kept for ${config.retentionDays} days`,
      );
    if (flags.json) printJson({ ...record, curl: curlCommand(record, config) });
    else print(formatFull(record, config));
  });
}

export function register(program: Command): void {
  const command = program.command("show").description("show one record in full, with a curl command that repeats it");
  addSourceFlags(command.argument("<id>", "the record's id")).addOption(jsonFlag()).action(show);
}
