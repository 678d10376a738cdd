import type { RouteConfig } from "../config/types.js";
import { type HttpRequest, splitUrl } from "../http/message.js";
import { routeWithIds } from "./ids.js";
import { isExperimentRoute } from "./names.js";
import { fillCandidatePath, parseRoutePattern, type RoutePattern } from "./pattern.js";

/** Where one request belongs, and what may be done with it. */
export interface Route {
  readonly name: string;
  /** The route's entry in the config, if it has one. */
  readonly config: RouteConfig | undefined;
  /** The request's path and query as the candidate serves them. */
  readonly candidateUrl: string;
  /** Why the request is not replayed, or undefined when it is. */
  readonly skipReason: string | undefined;
  /** Whether one service may be asked twice. A write that opts in to replay still goes to each service only once. */
  readonly repeatable: boolean;
}

/** Why a write is skipped. */
export const WRITES_NOT_REPLAYED = "writes are not replayed";

const READ_METHODS = new Set(["GET", "HEAD", "OPTIONS"]);

/** Finds the route of a request. Configured routes win, the most specific first. */
export class Routes {
  readonly #patterns: ReadonlyArray<{ config: RouteConfig; pattern: RoutePattern }>;

  constructor(configured: readonly RouteConfig[]) {
    this.#patterns = configured
      .filter((config) => !isExperimentRoute(config.route))
      .map((config) => ({ config, pattern: parseRoutePattern(config.route) }))
      .sort((a, b) => b.pattern.specificity - a.pattern.specificity);
  }

  match({ method, url }: Pick<HttpRequest, "method" | "url">): Route {
    const { config, parameters } = this.#find(method, url) ?? {};
    const isRead = READ_METHODS.has(method);
    // Most frameworks answer HEAD by running the GET handler, so a GET that writes makes its HEAD a write.
    const optedOut = method === "HEAD" && this.#find("GET", url)?.config.replay === false;
    const replay = config?.replay ?? (isRead && !optedOut);
    const whyNot = isRead ? "the route has replay: false" : WRITES_NOT_REPLAYED;
    return {
      name: config?.route ?? routeWithIds(method, splitUrl(url).path),
      config,
      candidateUrl:
        config?.candidatePath && parameters ? fillCandidatePath(config.candidatePath, parameters, url) : url,
      skipReason: replay ? undefined : whyNot,
      repeatable: isRead && replay,
    };
  }

  #find(method: string, url: string): { config: RouteConfig; parameters: ReadonlyMap<string, string> } | undefined {
    for (const { config, pattern } of this.#patterns) {
      const parameters = pattern.match(method, url);
      if (parameters) return { config, parameters };
    }
    return undefined;
  }
}
