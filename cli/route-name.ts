import { InvalidArgumentError, Option } from "commander";
import { messageOf, UserError } from "../shared/errors.js";
import { type Pipeline, readSettings } from "../shared/results/pipeline.js";
import { isExperimentRoute, OTHER_ROUTES } from "../shared/routes/names.js";
import { normaliseRouteName } from "../shared/routes/pattern.js";
import { Routes } from "../shared/routes/routes.js";
import { readFoundRoutes } from "../shared/store/route-registry.js";

const ROUTES_LISTED = 10;

/** Parses a route as typed on the command line. A route found in traffic may hold anything that a path can. */
export function routeValue(text: string): string {
  if (text === OTHER_ROUTES || /^[A-Z-]+ \/\S*$/.test(text)) return text;
  try {
    return normaliseRouteName(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is not a route: ${messageOf(error)}. Put it in quotes.`);
  }
}

export const routeFlag = (description: string): Option =>
  new Option("--route <route>", description).argParser(routeValue);

/**
 * Says so if a route is neither configured nor has had a sample, and names the ones that are. Throws if no request could
 * ever be on it.
 */
export async function checkRoute(pipeline: Pipeline, route: string): Promise<string | undefined> {
  const known = new Set([...(await readFoundRoutes(pipeline.table)), ...(await readSettings(pipeline)).routes()]);
  if (known.has(route) || route === OTHER_ROUTES) return undefined;

  const [method = "", path = ""] = route.split(" ");
  const actual = new Routes(pipeline.config.routes).match({ method, url: path.replace(/\{\w+\+?\}/g, "1") }).name;
  if (actual !== route && !isExperimentRoute(route)) {
    throw new UserError(
      `there is no route ${route}: such requests are on ${actual}. Name that, or add yours under routes in the config`,
    );
  }
  const listed = [...known].sort().slice(0, ROUTES_LISTED).join(", ");
  return `${route} has had no samples${listed ? `; the routes are ${listed}${known.size > ROUTES_LISTED ? " and more" : ""}` : ""}`;
}
