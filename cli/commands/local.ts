import type { Command } from "commander";
import { loadConfig } from "../../shared/config/load.js";
import { requireServices } from "../../shared/config/parse.js";
import { startDashboard } from "../dashboard/server.js";
import { candidateFlag, configFlag, environmentFlag, jsonFlag, legacyFlag, rateValue, wholeNumber } from "../flags.js";
import { interrupted } from "../interrupt.js";
import { DEFAULT_DATA_FOLDER } from "../local/data-folder.js";
import { startLocal } from "../local/local.js";
import { withPipeline } from "../source.js";
import { jsonEvents, textEvents } from "../views/local-events.js";

interface LocalFlags {
  readonly legacy?: string;
  readonly candidate?: string;
  readonly samplingRate?: number;
  readonly mirror?: true;
  readonly port: number;
  readonly dashboardPort?: number;
  readonly data: string;
  readonly env?: string;
  readonly config?: string;
  readonly json?: true;
}

async function local(flags: LocalFlags): Promise<void> {
  const { legacy, candidate, samplingRate, mirror, data } = flags;
  const config = requireServices(
    loadConfig({
      file: flags.config,
      environment: flags.env,
      defaults: { samplingRate: 1 },
      flags: { legacy, candidate, samplingRate, edge: { mirror } },
    }),
  );
  const events = flags.json ? jsonEvents() : textEvents(config, data);
  const stopped = interrupted();
  const run = await startLocal({ config, folder: data, port: flags.port, log: events.log, onAlert: events.alert });
  try {
    const dashboard = await startDashboard({
      port: flags.dashboardPort,
      portFlag: "--dashboard-port",
      flags: data === DEFAULT_DATA_FOLDER ? {} : { data },
      withPipeline: (use) => withPipeline({ data }, use),
    });
    events.ready(run, dashboard.url);
    await stopped;
    events.stopping();
    await dashboard.close();
  } finally {
    await run.stop();
  }
}

export function register(program: Command): void {
  program
    .command("local")
    .description("run the pipeline on this machine until stopped")
    .addOption(legacyFlag())
    .addOption(candidateFlag())
    .option("--sampling-rate <rate>", "the share of requests to compare (default: the config's, else 1)", rateValue)
    .option("--mirror", "answer 202 at once and ask both services later, for a proxy that mirrors to the edge")
    .option("--port <number>", "the edge's port; 0 picks a free one", wholeNumber(0, 65535), 8080)
    .option(
      "--dashboard-port <number>",
      "the dashboard's port; 0 picks a free one (default: 8090 if it is free)",
      wholeNumber(0, 65535),
    )
    .option("--data <dir>", "the folder that keeps the results", DEFAULT_DATA_FOLDER)
    .addOption(environmentFlag())
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(local);
}
