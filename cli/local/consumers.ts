import type { Environment } from "../../lambdas/environment.js";
import { createMonitor } from "../../lambdas/monitor/monitor.js";
import { FUNCTIONS } from "../../shared/aws/resources.js";
import { messageOf } from "../../shared/errors.js";
import { invocationOf, startEventSource } from "./event-source.js";
import { repeat } from "./repeat.js";
import type { Part } from "./thread.js";

const MONITOR_EVERY_MS = 2000;

/** Runs the comparator on the queue and the monitor on a schedule. The monitor has run once when this returns. */
export async function start(environment: Environment): Promise<Part> {
  const monitor = createMonitor(environment);
  const runMonitor = (): Promise<void> => monitor({}, invocationOf(FUNCTIONS.monitor));
  await runMonitor();
  const schedule = repeat(MONITOR_EVERY_MS, runMonitor, (error) =>
    environment.log({ level: "error", message: "the monitor failed", cause: messageOf(error) }),
  );
  const eventSource = await startEventSource(environment);
  return {
    async stop() {
      await eventSource.stop();
      await schedule.stop();
    },
  };
}
