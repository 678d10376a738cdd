import { type Command, InvalidArgumentError } from "commander";
import { parseContentType } from "../../shared/compare/response/content-type.js";
import type { Comparison } from "../../shared/compare/types.js";
import { loadConfig } from "../../shared/config/load.js";
import { UserError } from "../../shared/errors.js";
import { compareFiles, typeOfExtension } from "../../shared/files/compare-files.js";
import { compareFolders, type FolderComparison, isFolder } from "../../shared/files/compare-folders.js";
import { colors } from "../../shared/format/colors.js";
import { formatComparison, formatFolders } from "../../shared/format/comparison.js";
import { plural } from "../../shared/format/text.js";
import { configFlag, jsonFlag, wholeNumber } from "../flags.js";
import { EXIT, print, printJson } from "../output.js";

interface Flags {
  readonly type?: string;
  readonly limit: number;
  readonly config?: string;
  readonly json?: boolean;
}

export function register(program: Command): void {
  program
    .command("diff")
    .description("Compare two files, or two folders file by file, under the config's rules")
    .argument("<legacy>", "legacy's file or folder")
    .argument("<candidate>", "the candidate's file or folder")
    .option("--type <content-type>", "how to read the files (default: by extension, else by content)", contentType)
    .option("--limit <n>", "the most differences to print for a file; --json has them all", wholeNumber(1), 100)
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(diff);
}

function contentType(text: string): string {
  const type = typeOfExtension(text) ?? text;
  if (parseContentType(type).essence) return type;
  throw new InvalidArgumentError("It must be a content type such as text/csv, or an extension such as csv.");
}

async function diff(legacy: string, candidate: string, flags: Flags): Promise<void> {
  const { compare, redact } = loadConfig({ file: flags.config });
  const options = { compare, redact, type: flags.type };
  const [legacyIsFolder, candidateIsFolder] = [await isFolder(legacy), await isFolder(candidate)];
  if (legacyIsFolder !== candidateIsFolder) {
    const [folder, file] = legacyIsFolder ? [legacy, candidate] : [candidate, legacy];
    throw new UserError(`${folder} is a folder and ${file} is a file; give two files or two folders`);
  }
  const result = await (legacyIsFolder ? compareFolders : compareFiles)(legacy, candidate, options);
  if ("files" in result) printFolders(result, flags);
  else printFiles(result, flags);
  process.exitCode = result.outcome === "match" ? EXIT.ok : EXIT.different;
}

function printFiles(comparison: Comparison, flags: Flags): void {
  if (flags.json) printJson(comparison);
  else if (comparison.outcome === "match") print(colors.green("match"));
  else
    print(`${formatComparison(comparison, flags)}\n\n${verdict(plural(comparison.differences.length, "difference"))}`);
}

function printFolders({ outcome, files }: FolderComparison, flags: Flags): void {
  if (flags.json) {
    const differences = files.flatMap(({ file, differences }) =>
      differences.map((difference) => ({ file, ...difference })),
    );
    printJson({ outcome, differences, files: files.map(({ file, outcome, limit }) => ({ file, outcome, limit })) });
    return;
  }
  const total = plural(files.length, "file");
  const different = files.filter((file) => file.outcome === "mismatch").length;
  if (outcome === "match") print(`${colors.green("match")}: ${total}`);
  else print(`${formatFolders({ files }, flags)}\n\n${verdict(`${different} of ${total}`)}`);
}

function verdict(detail: string): string {
  return `${colors.red("mismatch")}: ${detail} (${colors.red("legacy")} → ${colors.green("candidate")})`;
}
