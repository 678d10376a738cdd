import { setTimeout as sleep } from "node:timers/promises";

/** Runs a job again and again with a pause between, and once more when stopped. */
export function repeat(
  pauseMs: number,
  job: () => Promise<void>,
  onError: (error: unknown) => void,
): { stop(): Promise<void> } {
  const stopping = new AbortController();
  const run = async (): Promise<void> => {
    for (let more = true; more; ) {
      more = await sleep(pauseMs, true, { signal: stopping.signal }).catch(() => false);
      await job().catch(onError);
    }
  };
  const running = run();
  return {
    stop() {
      stopping.abort();
      return running;
    },
  };
}
