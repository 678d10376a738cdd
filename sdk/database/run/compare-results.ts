import { compareFolders, type FileComparison } from "../../../shared/files/compare-folders.js";
import { compareDatabases } from "../diff/compare-databases.js";
import { bothSides, type Sides } from "../diff/plan.js";
import type { Address } from "../drivers/address.js";
import type { DiffOptions, NoiseConfig, RunComparison, TableComparison } from "../types.js";
import { findNoisyColumns } from "./noisy-columns.js";
import { withoutFileNoise } from "./noisy-files.js";
import type { Place } from "./program.js";

/** Compares what the programs have left. What differs between legacy's place and `again` is noise. */
export async function compareResults(
  places: Sides<Place>,
  again: Place | undefined,
  options: DiffOptions,
): Promise<Omit<RunComparison, "programs">> {
  const copies = bothSides((side) => places[side].database);
  const columnNoise = again && (await findNoisyColumns({ ...copies, candidate: again.database }, options));
  const ignoreColumns = [...(options.ignoreColumns ?? []), ...(columnNoise?.ignoreColumns ?? [])];
  const { tables, warnings } = await compareDatabases(copies, { ...options, ignoreColumns });

  options.onProgress?.({ step: "Comparing files" });
  const filesAgainst = async ({ folder }: Place): Promise<readonly FileComparison[]> =>
    (await compareFolders(places.legacy.folder, folder, { compare: options.compare, redact: options.redact })).files;
  const found = withoutFileNoise(await filesAgainst(places.candidate), again ? await filesAgainst(again) : []);
  options.signal?.throwIfAborted();

  return {
    outcome: [...tables, ...found.files].some(({ outcome }) => outcome === "mismatch") ? "mismatch" : "match",
    tables: tables.map((table) => withoutPassword(table, copies.legacy)),
    files: found.files,
    ...(columnNoise && { noise: toConfig(columnNoise.ignoreColumns, found.ignore) }),
    warnings: [...warnings, ...(columnNoise?.warnings ?? []), ...found.warnings],
  };
}

/** A program may note its `DATABASE_URL` in a row. */
function withoutPassword(table: TableComparison, { url, password }: Address): TableComparison {
  const spelled = password && new URL(url).password;
  if (!spelled) return table;
  const examples = JSON.stringify(table.examples).replaceAll(`:${spelled}@`, ":***@");
  return { ...table, examples: JSON.parse(examples) };
}

function toConfig(ignoreColumns: readonly string[], ignore: readonly string[]): NoiseConfig {
  return {
    ...(ignoreColumns.length > 0 && { database: { ignoreColumns } }),
    ...(ignore.length > 0 && { compare: { ignore } }),
  };
}
