import { type Command, InvalidArgumentError, Option } from "commander";
import { messageOf, UserError } from "../shared/errors.js";
import { type Pipeline, readSettings } from "../shared/results/pipeline.js";
import { isExperimentRoute, OTHER_ROUTES } from "../shared/routes/names.js";
import { normaliseRouteName, takesAnyMethod } from "../shared/routes/pattern.js";
import { type Route, Routes } from "../shared/routes/routes.js";
import { readFoundRoutes } from "../shared/store/route-registry.js";

const ROUTES_LISTED = 10;

/** Stands for a parameter. Unlike 1, no config is likely to give it a route of its own. */
const SOME_ID = "987654321";

/** Parses a route as typed on the command line. A route found in traffic may hold anything that a path can. */
function routeValue(text: string): string {
  if (text === OTHER_ROUTES || /^[A-Z-]+ \/\S*$/.test(text)) return text;
  try {
    return normaliseRouteName(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is not a route: ${messageOf(error)}. Put it in quotes.`);
  }
}

/** Gives a command a route as its argument. Without quotes a route is two, and the error says so. */
export function addRouteArgument(command: Command, name: "<route>" | "[route]" = "<route>"): Command {
  const { outputError } = command.configureOutput();
  const hinted = (text: string): string =>
    text.includes("too many arguments") ? `${text.trimEnd()} Put the route in quotes.\n` : text;
  return command
    .argument(name, 'such as "GET /users/{id}"', routeValue)
    .configureOutput({ outputError: (text, write) => outputError?.(hinted(text), write) });
}

export const routeFlag = (description: string): Option =>
  new Option("--route <route>", description).argParser(routeValue);

/** The routes that are configured, have had a sample or have had a live change. */
async function knownRoutes(pipeline: Pipeline): Promise<string[]> {
  const names = [...(await readFoundRoutes(pipeline.table)), ...(await readSettings(pipeline)).routes()];
  return [...new Set(names)].sort();
}

/** The first few names, for a message. */
export function listRoutes(names: readonly string[]): string {
  return names.slice(0, ROUTES_LISTED).join(", ") + (names.length > ROUTES_LISTED ? " and more" : "");
}

/** The route that a request for a name is on. */
function routeFor(routes: Routes, name: string): Route {
  const [method = "", path = ""] = name.split(" ");
  return routes.match({ method: takesAnyMethod(name) ? "GET" : method, url: path.replace(/\{\w+\+?\}/g, SOME_ID) });
}

/**
 * Says so if a route is neither configured nor has had a sample, and names the ones that are. Throws if no request can
 * be on it, as when a configured route has since taken its place.
 */
export async function checkRoute(pipeline: Pipeline, route: string): Promise<string | undefined> {
  if (route === OTHER_ROUTES || pipeline.config.routes.some((entry) => entry.route === route)) return undefined;
  const known = await knownRoutes(pipeline);
  const actual = routeFor(new Routes(pipeline.config.routes), route);
  const isKnown = known.includes(route);
  if (!isExperimentRoute(route) && actual.name !== route && (actual.config || !isKnown)) {
    throw new UserError(
      `there is no route ${route}: such requests are on ${actual.name}. Name that, or add yours under routes in the config`,
    );
  }
  if (isKnown) return undefined;
  return `${route} has had no samples${known.length > 0 ? `; the routes are ${listRoutes(known)}` : ""}`;
}

/** The other routes whose requests a route would take once it is in the config, where `{id}` is any segment. */
export async function routesTakenBy(pipeline: Pipeline, route: string): Promise<string[]> {
  const before = new Routes(pipeline.config.routes);
  const after = new Routes([...pipeline.config.routes, { route }]);
  const isTaken = (name: string): boolean =>
    routeFor(before, name).name === name && routeFor(after, name).name === route;
  return (await knownRoutes(pipeline)).filter((name) => name !== route && isTaken(name));
}
