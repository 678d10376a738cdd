import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ClassicLevel } from "classic-level";
import { codeOf, fileError, messageOf, UserError } from "../../shared/errors.js";
import { type Emulator, startDynalite } from "./local-table.js";

export const DEFAULT_DATA_FOLDER = ".shadow-compare";

/** How the commands of other processes reach a run. */
export interface Running {
  readonly pid: number;
  readonly endpoints: { readonly dynamodb: string; readonly sqs: string };
}

const LOCK_WAIT_MS = 15_000;

const runningFile = (folder: string): string => join(folder, "running.json");
const tableFolder = (folder: string): string => join(folder, "table");

export const holdsResults = (folder: string): boolean => existsSync(tableFolder(folder));

export function createDataFolder(folder: string): void {
  try {
    mkdirSync(tableFolder(folder), { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError("write", folder, error);
  }
}

/** Tells other processes where a run is, until the returned function is called. */
export function announce(folder: string, running: Running): () => Promise<void> {
  writeFileSync(runningFile(folder), JSON.stringify(running));
  return () => rm(runningFile(folder), { force: true });
}

/** The run that is using the folder. A file left by one that was killed does not count. */
async function findRunning(folder: string): Promise<Running | undefined> {
  try {
    const running: Running = JSON.parse(readFileSync(runningFile(folder), "utf8"));
    process.kill(running.pid, 0);
    const { hostname, port } = new URL(running.endpoints.dynamodb);
    const socket = connect(Number(port), hostname);
    await once(socket, "connect");
    socket.destroy();
    return running;
  } catch {
    return undefined;
  }
}

/**
 * dynalite crashes on a folder that another process has open, so an empty LevelDB beside it is opened first. Its lock is
 * the operating system's, and ends with the process however that ends.
 */
async function tryLock(folder: string): Promise<ClassicLevel | undefined> {
  const lock = new ClassicLevel(join(folder, "lock"));
  try {
    await lock.open();
    return lock;
  } catch (error) {
    const cause = (error as Error).cause ?? error;
    if (codeOf(cause) === "LEVEL_LOCKED") return undefined;
    throw new UserError(`cannot open ${folder}: ${messageOf(cause)}`);
  }
}

/** Finds the run that is using the folder, or else serves the folder's table from this process. */
export async function openDataFolder(folder: string): Promise<{ running: Running } | { emulator: Emulator }> {
  for (const giveUpAt = Date.now() + LOCK_WAIT_MS; Date.now() < giveUpAt; await sleep(50)) {
    const running = await findRunning(folder);
    if (running) return { running };
    const lock = await tryLock(folder);
    if (!lock) continue;
    const { endpoint, close } = await startDynalite(tableFolder(folder));
    return { emulator: { endpoint, close: () => close().then(() => lock.close()) } };
  }
  throw new UserError(`${folder} is in use by another shadow-compare command: try again when it has ended`);
}
