import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, UserError } from "../../../shared/errors.js";
import { plural } from "../../../shared/format/text.js";
import { HOUR, SECOND } from "../../../shared/time.js";
import { type Address, hidePassword } from "../drivers/address.js";
import type { ProgramRun, RunOptions } from "../types.js";

/** What one program is given. */
export interface Place {
  readonly database: Address;
  readonly folder: string;
}

export const DEFAULT_TIMEOUT_SECONDS = HOUR / SECOND;
/** A timer cannot wait longer. */
export const MAX_TIMEOUT_SECONDS = 2_000_000;

const OUTPUT_LENGTH = 16_000;
/** How long a program that is asked to end has before it is killed. */
const GRACE_MS = 2 * SECOND;

/** Runs a shell command to its end or its time limit. Nothing that it started is left running. */
export async function runProgram(
  command: string,
  { database, folder }: Place,
  { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, cwd, signal }: RunOptions,
): Promise<Omit<ProgramRun, "program">> {
  signal?.throwIfAborted();
  const start = performance.now();
  const child = spawn(command, {
    cwd,
    shell: true,
    env: { ...process.env, DATABASE_URL: database.url, OUTPUT_DIR: folder },
    stdio: ["ignore", "pipe", "pipe"],
    // A process group of its own, which can be ended whole.
    detached: process.platform !== "win32",
  });
  await once(child, "spawn").catch((error) => {
    throw new UserError(`cannot start a shell in ${cwd ?? process.cwd()}: ${messageOf(error)}`);
  });
  const output = collectOutput(child);
  const closed = once(child, "close");
  const ending = await waitForExit(child, timeoutSeconds, signal);
  const durationMs = Math.round(performance.now() - start);
  await endGroup(child, closed);
  signal?.throwIfAborted();
  return { ...(ending && { failure: ending }), durationMs, output: hidePassword(output(), database) };
}

/** Gives why the program failed, if it did. */
function waitForExit(child: ChildProcess, timeoutSeconds: number, signal?: AbortSignal): Promise<string | undefined> {
  return new Promise((resolve) => {
    const end = (failure?: string): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", interrupt);
      resolve(failure);
    };
    const interrupt = (): void => end("was interrupted");
    const timer = setTimeout(
      end,
      timeoutSeconds * SECOND,
      `ran past its time limit of ${plural(timeoutSeconds, "second")}`,
    );
    signal?.addEventListener("abort", interrupt);
    if (signal?.aborted) interrupt();
    child.once("exit", (status, killer) => {
      end(killer ? `was ended by ${killer}` : status === 0 ? undefined : `exited with status ${status}`);
    });
  });
}

async function endGroup(child: ChildProcess, closed: Promise<unknown>): Promise<void> {
  for (const name of ["SIGTERM", "SIGKILL"] as const) {
    try {
      if (process.platform === "win32") child.kill(name);
      else process.kill(-(child.pid as number), name);
    } catch {
      // The group is empty already.
    }
    await Promise.race([closed, sleep(GRACE_MS, undefined, { ref: false })]);
  }
  // A daemon that has left the group may still hold these.
  child.stdout?.destroy();
  child.stderr?.destroy();
}

function collectOutput(child: ChildProcess): () => string {
  let [text, isCut] = ["", false];
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding("utf8").on("data", (more: string) => {
      isCut ||= text.length + more.length > OUTPUT_LENGTH;
      text = (text + more).slice(-OUTPUT_LENGTH);
    });
  }
  // The first word that is kept could be the end of a password.
  return () => (isCut ? text.replace(/^\S{0,1000}/, "…") : text);
}
