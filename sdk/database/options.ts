import { parseConfig } from "../../shared/config/parse.js";
import { UserError } from "../../shared/errors.js";
import { type Check, callback, checkOptions, flag, mustBe, optional, text, whole } from "../arguments.js";
import { MAX_TIMEOUT_SECONDS } from "./run/program.js";
import type { DiffOptions, RunOptions } from "./types.js";

const checkedApart: Check = () => undefined;

const DIFF_CHECKS: Record<keyof DiffOptions, Check> = {
  ignoreTables: checkedApart,
  ignoreColumns: checkedApart,
  keys: checkedApart,
  compare: checkedApart,
  redact: checkedApart,
  examples: optional(whole(0)),
  onProgress: callback,
  signal: optional(mustBe("an AbortSignal", (value) => value instanceof AbortSignal)),
};

const RUN_CHECKS: Record<keyof RunOptions, Check> = {
  // A refusal would show these, and they may hold a password.
  database: checkedApart,
  legacy: checkedApart,
  candidate: checkedApart,
  dump: optional(text),
  timeoutSeconds: optional(
    mustBe(
      `above 0 and at most ${MAX_TIMEOUT_SECONDS}`,
      (value) => typeof value === "number" && value > 0 && value <= MAX_TIMEOUT_SECONDS,
    ),
  ),
  noise: flag,
  keep: flag,
  cwd: optional(text),
  ...DIFF_CHECKS,
};

/** Throws a `UserError` that names what is wrong with the options of `diffDatabases`, if anything is. */
export function checkDiffOptions(options: DiffOptions): void {
  checkOptions("diffDatabases", options, DIFF_CHECKS);
  checkRules(options);
}

/** The same for `runPrograms`. */
export function checkRunOptions(options: RunOptions): void {
  checkOptions("runPrograms", options, RUN_CHECKS);
  checkRules(options);
  for (const side of ["legacy", "candidate"] as const) {
    if (text(options[side])) throw new UserError(`the ${side} command is empty`);
  }
  if (!options.dump && /^[^@]*\.sql(\.gz)?$/i.test(options.database)) {
    throw new UserError(
      "--database takes a database, not a dump: add --dump FILE, and let --database name a server or be sqlite: alone",
    );
  }
}

function checkRules({ ignoreTables, ignoreColumns, keys, compare, redact }: DiffOptions): void {
  parseConfig({ database: { ignoreTables, ignoreColumns, keys }, compare, redact }, (key) =>
    key.replace(/^database\./, ""),
  );
}
