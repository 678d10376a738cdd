import { generalisePath } from "../../../shared/compare/paths.js";
import type { Difference } from "../../../shared/compare/types.js";
import type { FileComparison } from "../../../shared/files/compare-folders.js";

/** The comparison of each file, less its differences at the places where legacy's two runs changed a value. */
export function withoutFileNoise(
  files: readonly FileComparison[],
  again: readonly FileComparison[],
): { files: FileComparison[]; ignore: string[]; warnings: string[] } {
  const noisy = new Map(again.map(({ file, differences }) => [file, differences.filter(isValueInside)]));
  const quiet = files.map((comparison): FileComparison => {
    const paths = new Set(noisy.get(comparison.file)?.map(({ path }) => path));
    const differences = comparison.differences.filter((found) => !(isValueInside(found) && paths.has(found.path)));
    return { ...comparison, differences, outcome: differences.length > 0 || comparison.limit ? "mismatch" : "match" };
  });
  const unexplained = again.filter(({ differences }) => !differences.every(isValueInside));
  return {
    files: quiet,
    ignore: [...new Set([...noisy.values()].flatMap(toRules))],
    warnings: unexplained.map(({ file }) => `legacy's two runs differ in ${file} by more than values that changed`),
  };
}

function isValueInside({ kind, path }: Difference): boolean {
  return kind === "changed" && path !== "$";
}

/** A path that stands for many, such as a column of a CSV file, is written once. One line of a text stays one line. */
function toRules(differences: readonly Difference[]): string[] {
  const counts = new Map<string, number>();
  for (const path of differences.map(({ path }) => generalisePath(path))) counts.set(path, (counts.get(path) ?? 0) + 1);
  return differences.map(({ path }) => {
    const general = generalisePath(path);
    return general !== "$[*]" && Number(counts.get(general)) > 1 ? general : path;
  });
}
