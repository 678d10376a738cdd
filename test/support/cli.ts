import { spawn } from "node:child_process";
import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

// So that no command picks up a config file, and with it real services, from wherever the tests are run.
const EMPTY_FOLDER = join(tmpdir(), "shadow-compare-empty");
mkdirSync(EMPTY_FOLDER, { recursive: true });

/** Starts the built command. `output` grows as it prints, and `exited` gives all of it with the exit status. */
export function startCli(args, { cwd = EMPTY_FOLDER, env = {} } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd, env: { ...process.env, ...env }, stdio: "pipe" });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const exited = new Promise((resolve) => child.on("close", (status) => resolve({ status, ...output })));
  return { child, output, exited };
}

/** Runs the built command to its end: `{ status, stdout, stderr }`. */
export function runCli(args, options = {}) {
  return startCli(args, options).exited;
}

/** Runs the built command with `--json`, and parses what it printed. */
export async function runCliJson(args, options = {}) {
  const { stdout, stderr } = await runCli([...args, "--json"], options);
  if (!stdout) throw new Error(`shadow-compare ${args.join(" ")} printed no JSON: ${stderr}`);
  return JSON.parse(stdout);
}
