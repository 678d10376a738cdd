import type { Command } from "commander";
import { colors } from "../../shared/format/colors.js";
import { curlCommand } from "../../shared/results/curl.js";
import { findRecords } from "../../shared/store/records.js";
import { jsonFlag } from "../flags.js";
import { print, printJson, warn } from "../output.js";
import { addFilterFlags, type FilterFlags } from "../record-filter.js";
import { checkRoute } from "../route-name.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";
import { formatBrief } from "../views/record.js";

const DEFAULT_LIMIT = { text: 20, json: 1000 };

async function mismatches(flags: SourceFlags & FilterFlags & { readonly json?: true }): Promise<void> {
  const limit = flags.limit ?? DEFAULT_LIMIT[flags.json ? "json" : "text"];
  const found = await withPipeline(flags, async (pipeline) => {
    const records = await findRecords(pipeline, { ...flags, limit: limit + 1 });
    const doubt = records.length === 0 && flags.route && (await checkRoute(pipeline, flags.route));
    if (doubt) warn(doubt);
    return records.map((record) => ({ ...record, curl: curlCommand(record, pipeline.config) }));
  });
  const records = found.slice(0, limit);
  const more =
    found.length > limit && `these are the newest ${limit}; raise --limit for more, or see them by cause with status`;

  if (flags.json) {
    printJson(records);
    if (more && flags.limit === undefined) warn(more);
    return;
  }
  print(records.length > 0 ? records.map(formatBrief).join("\n\n") : "No records.");
  if (more) print(colors.dim(`\n(${more})`));
}

export function register(program: Command): void {
  const command = program.command("mismatches").description("list mismatch and error records, newest first");
  addFilterFlags(command, `how many at most (default: ${DEFAULT_LIMIT.text}, and ${DEFAULT_LIMIT.json} with --json)`);
  addSourceFlags(command).addOption(jsonFlag()).action(mismatches);
}
