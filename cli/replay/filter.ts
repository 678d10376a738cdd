import { messageOf, UserError } from "../../shared/errors.js";
import type { HttpRequest } from "../../shared/http/message.js";
import { normaliseRouteName, parseRoutePattern } from "../../shared/routes/pattern.js";

/** Whether a request, which is counted under the route of this name, is wanted. */
export type RouteFilter = (request: HttpRequest, routeName: string) => boolean;

function toFilter(flag: string, text: string): RouteFilter {
  try {
    const name = normaliseRouteName(text.startsWith("/") ? `ANY ${text}` : text);
    const pattern = parseRoutePattern(name);
    return ({ method, url }, routeName) => routeName === name || pattern.match(method, url) !== undefined;
  } catch (error) {
    throw new UserError(`${flag} ${JSON.stringify(text)} cannot be used: ${messageOf(error)}`);
  }
}

/** Wants the requests on any of the routes in `only`, if there are any, and on none of those in `except`. */
export function routeFilter(only: readonly string[] = [], except: readonly string[] = []): RouteFilter {
  const wanted = only.map((text) => toFilter("--route", text));
  const unwanted = except.map((text) => toFilter("--exclude-route", text));
  return (request, routeName) =>
    (wanted.length === 0 || wanted.some((has) => has(request, routeName))) &&
    !unwanted.some((has) => has(request, routeName));
}
