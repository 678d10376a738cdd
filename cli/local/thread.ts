import { Worker } from "node:worker_threads";
import type { Environment } from "../../lambdas/environment.js";
import { UserError } from "../../shared/errors.js";
import type { LogEntry } from "../../shared/telemetry.js";

/** A running part of the local pipeline. */
export interface Part {
  readonly url?: string | undefined;
  stop(): Promise<void>;
}

export interface ThreadData {
  /** A module in this folder that exports `start(environment, port): Promise<Part>`. */
  readonly module: "edge-server" | "consumers";
  readonly environment: Omit<Environment, "log">;
  readonly port?: number | undefined;
}

export type ThreadMessage = { log: LogEntry } | { started: Omit<Part, "stop"> } | { refused: string };

/** Starts a part on a thread of its own, as Lambda would, so that a long comparison never keeps a client waiting. */
export function startThread(
  module: ThreadData["module"],
  { log, ...environment }: Environment,
  port?: number,
): Promise<Part> {
  const workerData: ThreadData = { module, environment, port };
  const worker = new Worker(new URL("./thread-main.js", import.meta.url), { workerData });
  const ended = new Promise<void>((resolve) => worker.once("exit", () => resolve()));
  const stop = (): Promise<void> => {
    worker.postMessage("stop");
    return ended;
  };
  // With no listener for "error", a thread that crashes takes the process with it, which is better than half a pipeline.
  return new Promise((resolve, reject) => {
    worker.on("message", (message: ThreadMessage) => {
      if ("log" in message) log(message.log);
      else if ("started" in message) resolve({ ...message.started, stop });
      else reject(new UserError(message.refused));
    });
  });
}
