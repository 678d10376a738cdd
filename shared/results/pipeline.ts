import type { SQSClient } from "@aws-sdk/client-sqs";
import type { AwsClientOptions } from "../aws/connection.js";
import { queueDepth } from "../aws/queue-depth.js";
import { Settings } from "../settings/settings.js";
import { readChangeHistory, readChanges } from "../store/changes.js";
import { cachedCounts } from "../store/counts.js";
import type { Deployment } from "../store/deployment.js";
import { readNoise } from "../store/noise.js";
import type { Table } from "../store/table.js";
import { iso, SECOND } from "../time.js";
import { routeReadiness } from "./readiness.js";
import type { HistoryPoint, RouteStatus, Status } from "./status.js";
import { summarise } from "./summary.js";
import { comparedIn, failedIn, type Period, routesIn, totalsIn } from "./totals.js";

/** A deployed stack or a local run, opened for a command. */
export interface Pipeline extends Deployment {
  readonly table: Table;
  /** Absent for a local run that has stopped, whose queue is gone. */
  readonly sqs?: SQSClient | undefined;
  readonly aws: AwsClientOptions;
}

const CHANGES_SHOWN = 20;

export async function readSettings({ table, config }: Pipeline): Promise<Settings> {
  return new Settings(config, await readChanges(table));
}

function historyOf(route: string, periods: readonly Period[]): HistoryPoint[] {
  return periods.flatMap(({ start, lengthMs, routes }) => {
    const totals = routes.get(route);
    if (!totals || comparedIn(totals) === 0) return [];
    return { start: iso(start), seconds: lengthMs / SECOND, compared: comparedIn(totals), failed: failedIn(totals) };
  });
}

/** Each route's counts, mode and readiness, from the samples captured since a time. */
export async function readStatus(pipeline: Pipeline, since: number): Promise<Status> {
  const { table, config, resources, sqs } = pipeline;
  // The queue is asked first: once it is empty, the counts read after it are complete.
  const [pending = null, deadLetters = null] = await Promise.all(
    [resources.queueUrl, resources.deadLetterQueueUrl].map((url) => (sqs ? queueDepth(sqs, url).catch(() => null) : 0)),
  );
  const [settings, noise, changes] = await Promise.all([
    readSettings(pipeline),
    readNoise(table),
    readChangeHistory(table, CHANGES_SHOWN),
  ]);

  const countsSince = cachedCounts(table);

  async function routeStatus(route: string): Promise<RouteStatus> {
    const start = Math.max(since, settings.evidenceStart(route));
    const periods = await countsSince(start);
    const totals = totalsIn(periods, route);
    return {
      ...summarise(route, totals),
      ...settings.mode(route),
      ...routeReadiness(route, totals, config.release.maxMismatchRate),
      samplingRate: settings.samplingRate(route),
      since: iso(start),
      noise: noise.get(route) ?? [],
      history: historyOf(route, periods),
    };
  }

  const seen = routesIn(await countsSince(since));
  const routes = await Promise.all([...new Set([...seen, ...settings.routes()])].sort().map(routeStatus));
  const { legacy, candidate, release } = config;
  return {
    pending,
    deadLetters,
    since: iso(since),
    legacy,
    candidate,
    maxMismatchRate: release.maxMismatchRate,
    routes,
    changes,
  };
}
