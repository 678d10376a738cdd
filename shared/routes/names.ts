import { shorten } from "../format/text.js";

export const MAX_ROUTE_LENGTH = 200;

/** Stands for all routes together, in alerts and live settings. */
export const ALL_ROUTES = "*";

/** Where samples are counted once `maxRoutes` routes have been found. */
export const OTHER_ROUTES = "(other)";

const EXPERIMENT_PREFIX = "experiment:";

/** The route under which an experiment's results are kept. */
export function experimentRoute(name: string): string {
  return shorten(EXPERIMENT_PREFIX + name, MAX_ROUTE_LENGTH);
}

export function isExperimentRoute(route: string): boolean {
  return route.startsWith(EXPERIMENT_PREFIX);
}
