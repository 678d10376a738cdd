import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { codeOf, UserError } from "../../../shared/errors.js";
import type { Address } from "../drivers/address.js";
import { restoreScript } from "../dump/restore.js";

/** Options of a URL that the driver knows and `pg_dump` would refuse. */
const DRIVER_OPTIONS = ["password", "ssl", "uselibpqcompat", "schema", "statement_timeout", "query_timeout"];

/** Copies a PostgreSQL database that cannot be a template, through the `pg_dump` on the user's PATH. */
export async function dumpInto(target: Address, source: Address, signal?: AbortSignal): Promise<void> {
  // Every user of a machine can read a program's arguments, so the password goes in its environment.
  const url = Object.assign(new URL(source.url), { password: "" });
  for (const name of DRIVER_OPTIONS) if (url.searchParams.has(name)) url.searchParams.delete(name);
  const env = { ...process.env, ...(source.password && { PGPASSWORD: source.password }) };
  const flags = ["--no-password", "--no-owner", "--no-privileges", "--encoding=UTF8", `--dbname=${url}`];
  const child = spawn("pg_dump", flags, { env, stdio: ["ignore", "pipe", "pipe"] });
  await once(child, "spawn").catch((error) => {
    if (codeOf(error) !== "ENOENT") throw error;
    throw new UserError(
      `${source.shown} is in use or has another owner, so copying it needs pg_dump, which is not on PATH: ` +
        "install PostgreSQL's client programs, or close the other connections",
    );
  });
  const ended = Promise.all([once(child, "close"), text(child.stderr)]);
  const output = async function* (): AsyncGenerator<Buffer> {
    yield* child.stdout;
    const [[status], complaint] = await ended;
    if (status !== 0) throw new UserError(`cannot copy ${source.shown}: ${complaint.trim() || "pg_dump was ended"}`);
  };
  const stop = (): boolean => child.kill();
  signal?.addEventListener("abort", stop);
  try {
    await restoreScript(`pg_dump's dump of ${source.shown}`, output(), { target, server: source, signal });
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
    child.stdout.destroy();
    await ended;
  }
}
