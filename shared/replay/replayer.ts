import { compare } from "../compare/index.js";
import { mergeRules } from "../compare/rules.js";
import type { CompareRules } from "../compare/types.js";
import type { Config } from "../config/types.js";
import { editHeaders, type HeaderEdits, headerValue } from "../http/headers.js";
import { markOf, withMark } from "../http/marker.js";
import type { Answer, HttpRequest } from "../http/message.js";
import { Service } from "../http/service.js";
import { ServiceError } from "../http/service-error.js";
import type { NoiseStore } from "../noise/learned.js";
import type { Route } from "../routes/routes.js";
import { isCredentialHeader } from "../secrets/hide.js";
import { skipped, type Verdict } from "./verdict.js";

export interface ReplayerOptions {
  /** The config's `replay.headers`, with their secrets read. */
  readonly candidateHeaders?: () => Promise<HeaderEdits>;
  /** Where what is learned about noise is kept and shared. Without one, it lasts as long as the replayer. */
  readonly noiseStore?: NoiseStore;
}

function asFailure(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  throw error;
}

/** The one step from a request to its verdict, whether the request came from live traffic, a recording or a spec. */
export class Replayer {
  readonly #config: Config;
  readonly #options: ReplayerOptions;
  readonly #mark: string;
  readonly #legacy: Service | undefined;
  readonly #candidate: Service;
  readonly #routeRules: ReadonlyMap<string, CompareRules>;

  /** Without `legacy` in the config, every request needs a recorded answer. */
  constructor(config: Config & { readonly candidate: string }, options: ReplayerOptions = {}) {
    const { keepHost, certificateAuthority, replay } = config;
    const connection = { keepHost, certificateAuthority, timeoutSeconds: replay.timeoutSeconds };
    this.#config = config;
    this.#options = options;
    this.#mark = markOf(config);
    this.#legacy = config.legacy === undefined ? undefined : new Service("legacy", config.legacy, connection);
    this.#candidate = new Service("candidate", config.candidate, connection);
    this.#routeRules = new Map(config.routes.map(({ route, compare }) => [route, mergeRules(config.compare, compare)]));
  }

  /** Asks the candidate, and legacy too unless its answer is given, and compares the two. */
  async replay(route: Route, request: HttpRequest, recorded?: Answer): Promise<Verdict> {
    if (route.skipReason) return skipped(route.skipReason);
    if (!recorded && !this.#legacy) return skipped("no response was recorded");

    const marked = withMark(request, this.#mark);
    const headers = editHeaders(marked.headers, (await this.#options.candidateHeaders?.()) ?? {});
    const [legacy, candidate] = await Promise.all([
      recorded ?? (this.#legacy as Service).send(marked, route).catch(asFailure),
      this.#candidate.send({ ...marked, url: route.candidateUrl, headers }, route).catch(asFailure),
    ]);
    if (legacy instanceof ServiceError) return { ...skipped(legacy.message), failure: legacy };
    if (candidate instanceof ServiceError) {
      return { outcome: "error", reason: candidate.message, differences: [], noise: [], legacy, failure: candidate };
    }
    // ETags differ between any two servers, so the candidate cannot know this one, and there is no body to compare.
    if (legacy.status === 304 && candidate.status === 200 && headerValue(request.headers, "if-none-match")) {
      return skipped("the client had legacy's answer cached");
    }

    const rules = this.#routeRules.get(route.name) ?? this.#config.compare;
    const { outcome, differences, limit } = await compare(legacy, candidate, rules, { origins: this.#config });
    return { outcome, reason: limit, differences, noise: [], legacy, candidate };
  }

  /** The values of `replay.headers` that are credentials or came from a secret: for `SecretRules.values`. */
  async secretValues(): Promise<string[]> {
    const headers = Object.entries((await this.#options.candidateHeaders?.()) ?? {});
    const isSecret = (name: string): boolean =>
      typeof this.#config.replay.headers[name] === "object" || isCredentialHeader(name);
    return headers.flatMap(([name, value]) => (value && isSecret(name) ? value : []));
  }

  async close(): Promise<void> {
    await Promise.all([this.#legacy?.close(), this.#candidate.close()]);
  }
}
