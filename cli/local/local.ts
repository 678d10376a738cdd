import type { Alert } from "../../shared/alerts/alert.js";
import { queueDepth } from "../../shared/aws/queue-depth.js";
import type { PipelineConfig } from "../../shared/config/types.js";
import { messageOf, UserError } from "../../shared/errors.js";
import { plural, shellQuote } from "../../shared/format/text.js";
import type { Log } from "../../shared/telemetry.js";
import { receiveAlerts } from "./alert-feed.js";
import { announce, createDataFolder, openDataFolder } from "./data-folder.js";
import { type Emulators, startEmulators } from "./emulators.js";
import { repeat } from "./repeat.js";
import { type Part, startThread } from "./thread.js";

export interface LocalOptions {
  readonly config: PipelineConfig;
  readonly folder: string;
  readonly port: number;
  readonly log: Log;
  readonly onAlert: (alert: Alert) => void;
}

export interface LocalRun extends Pick<Emulators, "endpoints" | "resources"> {
  readonly edgeUrl: string;
  /** Stops taking requests, finishes the queue and closes the folder. */
  stop(): Promise<void>;
}

const ALERTS_EVERY_MS = 250;

/** Runs the whole pipeline in this process, on loopback, with its results in a folder. */
export async function startLocal({ config, folder, port, log, onAlert }: LocalOptions): Promise<LocalRun> {
  createDataFolder(folder);
  const opened = await openDataFolder(folder);
  if ("running" in opened) {
    throw new UserError(
      `${folder} is in use by another run (process ${opened.running.pid}): stop it, or pass another --data`,
    );
  }
  const emulators = await startEmulators(opened.emulator, `--data ${shellQuote(folder)}`);
  const { endpoints, aws, sqs } = emulators;

  // Stopped last to first, which is the order in which a sample passes them.
  const parts: Part[] = [{ stop: emulators.close }];
  async function stop(): Promise<void> {
    for (const part of parts.splice(0).reverse()) await part.stop();
  }

  async function reportDeadLetters(): Promise<void> {
    const count = await queueDepth(sqs, emulators.resources.deadLetterQueueUrl);
    if (count > 0) log({ level: "warn", message: `${plural(count, "dead letter")} ended with this run` });
  }

  try {
    // The edge's URL is part of what the monitor records, so the edge starts first although it also stops first.
    const edge = await startThread("edge-server", { config, resources: emulators.resources, aws, log }, port);
    const resources = { ...emulators.resources, edgeUrl: String(edge.url) };
    const consumers = await startThread("consumers", { config, resources, aws, log }).catch(async (error) => {
      await edge.stop();
      throw error;
    });
    const alertFeed = repeat(
      ALERTS_EVERY_MS,
      async () => (await receiveAlerts(emulators)).forEach(onAlert),
      (error) => log({ level: "error", message: "alerts could not be received", cause: messageOf(error) }),
    );
    parts.push(
      { stop: announce(folder, { pid: process.pid, endpoints }) },
      { stop: reportDeadLetters },
      alertFeed,
      consumers,
      edge,
    );
    return { edgeUrl: resources.edgeUrl, endpoints, resources, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
