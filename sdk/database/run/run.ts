import { messageOf, UserError } from "../../../shared/errors.js";
import { Workspace } from "../copy/workspace.js";
import { planTables } from "../diff/plan.js";
import { type Address, parseAddress, requireDatabase } from "../drivers/address.js";
import { using } from "../drivers/connection.js";
import { checkRunOptions } from "../options.js";
import { Snapshot } from "../read/snapshot.js";
import type { ProgramRun, RunComparison, RunOptions } from "../types.js";
import { compareResults } from "./compare-results.js";
import { type Place, runProgram } from "./program.js";

type Program = ProgramRun["program"];

/**
 * Runs two programs, one after the other and each on its own copy of the baseline, and compares the copies and the
 * files that they wrote. A program that fails is part of the result; whatever else stops the run is a `UserError`.
 */
export async function runPrograms(options: RunOptions): Promise<RunComparison> {
  checkRunOptions(options);
  const address = parseAddress(options.database);
  const baseline = options.dump ? address : requireDatabase(address);
  const workspace = await Workspace.open(baseline, options.signal);
  const kept: Place[] = [];
  const tidy = async (): Promise<string[]> => (kept.length > 0 ? [] : workspace.remove());
  try {
    const places = await preparePlaces(workspace, baseline, options);
    if (options.keep) kept.push(...places.values());
    const result = await runAndCompare(places, options);
    return { ...result, warnings: [...result.warnings, ...(await tidy())] };
  } catch (error) {
    const left = [...(await tidy()), ...kept.map(({ database, folder }) => `kept ${database.shown} and ${folder}`)];
    throw left.length > 0 ? new UserError([messageOf(error), ...left].join("\n"), { cause: error }) : error;
  }
}

async function preparePlaces(
  workspace: Workspace,
  baseline: Address,
  options: RunOptions,
): Promise<Map<Program, Place>> {
  const { dump, noise, onProgress } = options;
  onProgress?.({ step: dump ? "Restoring the dump" : "Copying the baseline" });
  const first = await (dump ? workspace.restore("legacy", dump) : workspace.createDatabase("legacy", baseline));
  const places = new Map<Program, Place>();
  // Legacy's runs enclose the candidate's, so a clock that ticks during any of them shows as noise.
  for (const program of ["legacy", "candidate", ...(noise ? ["legacy again" as const] : [])] as const) {
    const name = program.replace(" ", "_");
    // The others are copies of the first, since the baseline may be changing.
    const database = program === "legacy" ? first : await workspace.createDatabase(name, first);
    places.set(program, { database, folder: await workspace.createFolder(name) });
  }
  if (Object.keys(options.keys ?? {}).length > 0) {
    // An SQLite file that this process has read stays open, so it must be no program's.
    const spare = async (): Promise<Address> => (dump ? workspace.createDatabase("keys", first) : baseline);
    await checkKeyColumns(first.engine === "sqlite" ? await spare() : first, options);
  }
  return places;
}

/** Refuses a misspelled column in `keys` before the programs have spent their time. */
async function checkKeyColumns(database: Address, options: RunOptions): Promise<void> {
  const plan = async ({ tables }: Snapshot): Promise<unknown> =>
    planTables({ legacy: tables, candidate: tables }, options);
  await using(Snapshot.take(database), plan, options.signal);
}

async function runAndCompare(places: ReadonlyMap<Program, Place>, options: RunOptions): Promise<RunComparison> {
  const programs: ProgramRun[] = [];
  for (const [program, place] of places) {
    options.onProgress?.({ step: `Running ${program}` });
    const run = await runProgram(program === "candidate" ? options.candidate : options.legacy, place, options);
    const kept = { database: place.database.shown, folder: place.folder };
    programs.push({ program, ...run, ...(options.keep && { kept }) });
  }
  const sides = { legacy: places.get("legacy") as Place, candidate: places.get("candidate") as Place };
  const failed = programs.filter(({ failure }) => failure);
  // What a run that failed has left undone is no noise.
  const again = failed.every(({ program }) => program === "candidate") ? places.get("legacy again") : undefined;
  if (failed.length === 0) return { ...(await compareResults(sides, again, options)), programs };
  // The failure is the news, also if it has left something that cannot be compared.
  const partial = await compareResults(sides, again, options).catch((error) => {
    if (!(error instanceof UserError) || options.signal?.aborted) throw error;
    return { tables: [], files: [], warnings: [error.message] };
  });
  return { ...partial, outcome: "error", programs };
}
