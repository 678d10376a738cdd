// Loaded into every thread of a process. At SIGUSR2 each collects its garbage, and adds what is left to a file.
import { appendFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { isMainThread } from "node:worker_threads";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

function report() {
  collect();
  appendFileSync(process.env.LIVE_MEMORY_FILE, `${process.memoryUsage().heapUsed}\n`);
}

const channel = new BroadcastChannel("live-memory");
channel.onmessage = report;
channel.unref();
if (isMainThread) {
  process.on("SIGUSR2", () => {
    channel.postMessage("report");
    report();
  });
}
