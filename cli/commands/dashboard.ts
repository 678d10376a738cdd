import type { Command } from "commander";
import { DASHBOARD_PORT, startDashboard } from "../dashboard/server.js";
import { jsonFlag, wholeNumber } from "../flags.js";
import { interrupted } from "../interrupt.js";
import { print } from "../output.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

interface Flags extends SourceFlags {
  readonly port?: number;
  readonly json?: boolean;
}

export function register(program: Command): void {
  addSourceFlags(program.command("dashboard"))
    .description("serve a web page of the results on this machine, until stopped")
    .option("--port <n>", `the port; 0 picks a free one (default: ${DASHBOARD_PORT} if free)`, wholeNumber(0, 65535))
    .addOption(jsonFlag())
    .action(serve);
}

async function serve(flags: Flags): Promise<void> {
  // A wrong name or missing credentials are told here, and not on a page.
  await withPipeline(flags, async () => {});
  const { url, close } = await startDashboard({
    port: flags.port,
    flags,
    withPipeline: (use) => withPipeline(flags, use),
  });
  const stopped = interrupted();
  print(flags.json ? JSON.stringify({ event: "ready", url }) : `The dashboard is at ${url}\nPress Ctrl-C to stop it.`);
  await stopped;
  await close();
}
