// One function's bundle in a process of its own. Events and replies pass as JSON text, as they do on Lambda.
import { readFileSync } from "node:fs";

const { handler } = await import(`${process.env.LAMBDA_TASK_ROOT}/index.mjs`);
const realNow = Date.now;

process.on("message", async ({ eventFile, event, minutesAhead = 0 }) => {
  Date.now = () => realNow() + minutesAhead * 60_000;
  const [started, cpu] = [performance.now(), process.cpuUsage()];
  const input = JSON.parse(event ?? readFileSync(eventFile, "utf8"));
  const result = await handler(input, { getRemainingTimeInMillis: () => 150_000 });
  const replyBytes = Buffer.from(JSON.stringify(result ?? null)).length;
  const { user, system } = process.cpuUsage(cpu);
  process.send({
    replyBytes,
    wallMs: performance.now() - started,
    cpuMs: (user + system) / 1000,
    peakMb: Number(/VmHWM:\s+(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]) / 1024,
  });
});
process.on("disconnect", () => process.exit());
process.send("ready");
