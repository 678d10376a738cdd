import { areIdentical, compareOpened, type OpenResponse, openResponse } from "../compare/responses.js";
import { mergeRules } from "../compare/rules.js";
import type { CompareRules } from "../compare/types.js";
import type { Config } from "../config/types.js";
import { editHeaders, type HeaderEdits, headerValue } from "../http/headers.js";
import { markOf, withMark } from "../http/marker.js";
import type { Answer, HttpRequest } from "../http/message.js";
import { Service } from "../http/service.js";
import { ServiceError } from "../http/service-error.js";
import { NoiseFilter } from "../noise/filter.js";
import type { NoiseStore } from "../noise/lessons.js";
import type { Route } from "../routes/routes.js";
import { isCredentialName } from "../secrets/names.js";
import type { Log } from "../telemetry.js";
import { SECOND } from "../time.js";
import { skipped, type Verdict } from "./verdict.js";

export interface ReplayerOptions {
  /** The config's `replay.headers`, with their secrets read. */
  readonly candidateHeaders?: () => Promise<HeaderEdits>;
  /** Where what is learned about noise is kept and shared. Without one, it lasts as long as the replayer. */
  readonly noiseStore?: NoiseStore;
  /** Hears when that store fails. */
  readonly log?: Log;
  /** Reads every answer that is compared. By default, as its headers say. */
  readonly open?: (answer: Answer) => Promise<OpenResponse>;
}

/** Legacy's answer from an earlier time, and the URL under which it was given if that is not the config's. */
export type RecordedAnswer = Answer & { readonly origin?: string | undefined };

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
  readonly #noise: NoiseFilter;
  readonly #open: (answer: Answer) => Promise<OpenResponse>;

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
    this.#noise = new NoiseFilter(options);
    this.#open = options.open ?? openResponse;
  }

  /** Asks the candidate, and legacy too unless its answer is given, and compares the two. */
  async replay(route: Route, request: HttpRequest, recorded?: RecordedAnswer): Promise<Verdict> {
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
    return this.#judge(route, marked, legacy, candidate);
  }

  /** The values of `replay.headers` that are credentials or came from a secret: for `SecretRules.values`. */
  async secretValues(): Promise<string[]> {
    const headers = Object.entries((await this.#options.candidateHeaders?.()) ?? {});
    const isSecret = (name: string): boolean =>
      typeof this.#config.replay.headers[name] === "object" || isCredentialName(name);
    return headers.flatMap(([name, value]) => (value && isSecret(name) ? value : []));
  }

  async close(): Promise<void> {
    await Promise.all([this.#legacy?.close(), this.#candidate.close()]);
  }

  async #judge(route: Route, request: HttpRequest, legacy: RecordedAnswer, candidate: Answer): Promise<Verdict> {
    if (!this.#options.open && areIdentical(legacy, candidate)) {
      return { outcome: "match", differences: [], noise: [], legacy, candidate };
    }
    const rules = this.#routeRules.get(route.name) ?? this.#config.compare;
    const options = { origins: { legacy: legacy.origin ?? this.#config.legacy, candidate: this.#config.candidate } };
    const opened = { legacy: await this.#open(legacy), candidate: await this.#open(candidate) };
    const { outcome, differences, limit } = await compareOpened(opened.legacy, opened.candidate, rules, options);
    if (outcome === "match" || limit || !this.#config.noise || !route.repeatable || !this.#legacy) {
      return { outcome, reason: limit, differences, noise: [], legacy, candidate };
    }
    const askAgain = this.#asker(this.#legacy, request);
    const sifted = await this.#noise.sift({ route: route.name, ...opened, differences, rules, options, askAgain });
    return {
      outcome: sifted.limit || sifted.differences.length > 0 ? "mismatch" : "match",
      reason: sifted.limit,
      differences: sifted.differences,
      noise: sifted.noise,
      legacy,
      candidate,
    };
  }

  /** No request starts after one time limit has passed, so all of them together take less than two. */
  #asker(legacy: Service, request: HttpRequest): () => Promise<OpenResponse | undefined> {
    const deadline = performance.now() + this.#config.replay.timeoutSeconds * SECOND;
    return async () => {
      if (performance.now() > deadline) return undefined;
      const answer = await legacy.send(request, { repeatable: true }).catch(asFailure);
      return answer instanceof ServiceError ? undefined : this.#open(answer);
    };
  }
}
