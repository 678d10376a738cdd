import { expect, onTestFinished, vi } from "vitest";
import { runCli, runCliJson, startCli } from "./cli.js";
import { tempFolder } from "./folders.js";

/**
 * Starts the built `local` command on a config, and stops it after the test. It gives the fields of the ready event
 * (`edge`, `dashboard`, `endpoints`, `queueUrl` …), and ways to run other commands on the same folder.
 */
export async function startLocal(
  config,
  { folder = tempFolder({ "shadow-compare.json": JSON.stringify(config) }), args = [], env = {} } = {},
) {
  const { child, output, exited } = startCli(["local", "--port", "0", "--json", ...args], { cwd: folder, env });
  onTestFinished(() => {
    child.kill("SIGKILL");
    return exited;
  });
  const events = (name) =>
    output.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter(({ event }) => event === name);
  await vi.waitFor(() => expect(events("ready").length > 0 || child.exitCode !== null).toBe(true), { timeout: 50_000 });
  expect(events("ready"), output.stderr).toHaveLength(1);

  const json = (...words) => runCliJson(words, { cwd: folder });
  return {
    ...events("ready")[0],
    folder,
    child,
    output,
    exited,
    events,
    json,
    cli: (...words) => runCli(words, { cwd: folder }),
    /** The status, once it counts `samples` samples and the queue is empty. */
    settled: (samples) =>
      vi.waitFor(
        async () => {
          const status = await json("status");
          const counted = status.routes.reduce(
            (sum, route) => sum + route.match + route.mismatch + route.error + route.skipped,
            0,
          );
          expect({ pending: status.pending, counted }).toEqual({ pending: 0, counted: samples });
          return status;
        },
        { timeout: 50_000, interval: 300 },
      ),
    /** Ctrl-C. */
    stop() {
      child.kill("SIGINT");
      return exited;
    },
  };
}
