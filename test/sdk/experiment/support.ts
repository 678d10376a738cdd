import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { experiment, flush } from "../../../sdk/experiment/index.js";

/** An experiment with one candidate, and all that its publisher and `onError` have heard. */
export function watched(control, candidate, options = {}) {
  const results = [];
  const errors = [];
  const run = experiment({
    name: "total",
    control,
    candidates: { rewrite: candidate },
    publish: [(result) => void results.push(result)],
    onError: (error, stage) => void errors.push({ error, stage }),
    ...options,
  });
  return { run, results, errors };
}

/** The result of one call, whatever the control returns or throws. */
export async function resultOf(control, candidate, options = {}, args = []) {
  const { run, results } = watched(control, candidate, options);
  await (async () => run(...args))().catch(() => {});
  await flush();
  return results[0];
}

export const throws = (error) => () => {
  throw error;
};

export const never = () => new Promise(() => {});

/** A promise that the test settles. */
export function gate() {
  const handles = {};
  const promise = new Promise((resolve, reject) => Object.assign(handles, { resolve, reject }));
  return { promise, ...handles };
}

/** Runs a module in a process of its own, with the built package's exports in scope as `sdk`. */
export function runScript(source, flags = []) {
  const script = `import * as sdk from "shadow-compare/experiment";\n${source}`;
  const cwd = fileURLToPath(new URL("../../..", import.meta.url));
  return new Promise((resolve) => {
    execFile(process.execPath, [...flags, "--input-type=module", "-e", script], { cwd }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}
