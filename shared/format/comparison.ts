import type { Comparison } from "../compare/types.js";
import type { FolderComparison } from "../files/compare-folders.js";
import { colors } from "./colors.js";
import { formatDifferences } from "./difference.js";
import { printable } from "./text.js";

/** A comparison's differences, at most `limit` of them, and the limit of the engine's that it passed, if any. */
export function formatComparison(comparison: Comparison, options: { limit?: number } = {}): string {
  const lines = formatDifferences(comparison.differences, options);
  if (comparison.limit === undefined) return lines;
  return `${lines}\n${colors.yellow(`Not compared in full: ${printable(comparison.limit)}.`)}`;
}

/** The files that differ between two folders, each above at most `limit` of its differences. */
export function formatFolders({ files }: Pick<FolderComparison, "files">, options: { limit?: number } = {}): string {
  return files
    .filter(({ outcome }) => outcome === "mismatch")
    .map((file) => `${colors.underline(printable(file.file))}\n${formatComparison(file, options).replace(/^/gm, "  ")}`)
    .join("\n\n");
}
