import type { Command } from "commander";
import { loadConfig } from "../../shared/config/load.js";
import { UserError } from "../../shared/errors.js";
import { colors } from "../../shared/format/colors.js";
import { formatRecord, indent } from "../../shared/format/record.js";
import { formatTable } from "../../shared/format/table.js";
import { plural, printable, shellQuote } from "../../shared/format/text.js";
import { candidateFlag, headerEdits, jsonFlag, legacyFlag, repeated } from "../flags.js";
import { EXIT, print, printJson } from "../output.js";
import { recheckConfig } from "../recheck/config.js";
import { type Rechecked, recheckRecords } from "../recheck/recheck.js";
import { addFilterFlags, type FilterFlags } from "../record-filter.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

interface RecheckFlags extends SourceFlags, FilterFlags {
  readonly legacy?: string;
  readonly candidate?: string;
  readonly header?: readonly string[];
  readonly query?: readonly string[];
  readonly json?: true;
}

const DEFAULT_LIMIT = 1000;
const SHOWN = 10;

function queryValues(pairs: readonly string[] = []): Map<string, string> {
  if (pairs.some((pair) => !/^[^=]+=/.test(pair)))
    throw new UserError("--query takes a name and a value, such as api_key=abc");
  return new Map(pairs.map((pair) => [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)]));
}

const having = (records: readonly Rechecked[], result: Rechecked["result"]): Rechecked[] =>
  records.filter((record) => record.result === result);

function formatList(title: string, records: readonly Rechecked[]): string[] {
  const shown = records
    .slice(0, SHOWN)
    .map(
      (record) =>
        `${colors.yellow(record.id)}  ${formatRecord({ ...record, request: { ...record.request, headers: [] } }, { limit: 3 })}`,
    );
  const more = records.length > SHOWN ? [colors.dim(`and ${records.length - SHOWN} more`)] : [];
  return records.length > 0 ? [`${title}\n${indent([...shown, ...more].join("\n"))}`] : [];
}

function formatResults(records: readonly Rechecked[], resultsFlag: string): string {
  const byRoute = [...new Set(records.map(({ route }) => route))]
    .sort()
    .map((route) => [route, records.filter((record) => record.route === route)] as const);
  const rows = byRoute.map(([route, own]) => [
    printable(route),
    ...(["gone", "remains", "skipped"] as const).map((result) => having(own, result).length),
  ]);
  const skipped = having(records, "skipped");
  const reasons = [...new Set(skipped.map(({ reason }) => reason))].map(
    (reason) => `${plural(skipped.filter((record) => record.reason === reason).length, "record")} skipped: ${reason}`,
  );
  const mended = byRoute.filter(([, own]) => having(own, "gone").length === own.length);
  const hints = mended.map(
    ([route]) => `Start its evidence afresh: shadow-compare reset ${shellQuote(route)} ${resultsFlag}`,
  );
  return [
    ...formatList(colors.green("Gone"), having(records, "gone")),
    ...formatList(colors.red("Still different"), having(records, "remains")),
    formatTable(["ROUTE", "GONE", "REMAINS", "SKIPPED"], rows),
    [...reasons, ...hints].map(printable).join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function recheck(flags: RecheckFlags): Promise<void> {
  const { legacy, candidate, limit = DEFAULT_LIMIT } = flags;
  const file = loadConfig({ file: flags.config, environment: flags.env, flags: { legacy, candidate } });
  const given = { headers: headerEdits(flags), query: queryValues(flags.query) };
  return withPipeline(flags, async (pipeline) => {
    const config = recheckConfig(pipeline.config, file, { legacy, candidate }, given.headers);
    const records = await recheckRecords(pipeline, config, { ...flags, limit }, given);
    const [gone, remains, skipped] = [
      having(records, "gone").length,
      having(records, "remains").length,
      having(records, "skipped").length,
    ];
    if (flags.json) printJson({ total: records.length, gone, remains, skipped, records });
    else print(records.length > 0 ? formatResults(records, pipeline.resources.resultsFlag) : "No records.");
    if (gone < records.length) process.exitCode = skipped === records.length ? EXIT.failed : EXIT.different;
  });
}

export function register(program: Command): void {
  const command = program.command("recheck").description("try stored mismatches again, and mark those that are gone");
  addFilterFlags(command, `how many of the newest records to try (default: ${DEFAULT_LIMIT})`)
    .option(
      "-H, --header <header>",
      "a hidden header's value, as 'Name: value', or 'Name:' to go without; repeatable",
      repeated,
    )
    .option("--query <pair>", "a hidden query parameter's value, as name=value; repeatable", repeated)
    .addOption(legacyFlag())
    .addOption(candidateFlag());
  addSourceFlags(command).addOption(jsonFlag()).action(recheck);
}
