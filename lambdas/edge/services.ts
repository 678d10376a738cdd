import { secretHeaders } from "../../shared/aws/secret-headers.js";
import { within } from "../../shared/deadline.js";
import { messageOf } from "../../shared/errors.js";
import { editHeaders, type HeaderEdits } from "../../shared/http/headers.js";
import type { Answer, HttpRequest } from "../../shared/http/message.js";
import { Service } from "../../shared/http/service.js";
import { ServiceError } from "../../shared/http/service-error.js";
import type { Route } from "../../shared/routes/routes.js";
import type { Log } from "../../shared/telemetry.js";
import { SECOND } from "../../shared/time.js";
import type { Environment } from "../environment.js";
import { LAMBDA_PAYLOAD_BYTES } from "./doors/door.js";

function countDown(seconds: number): () => number {
  const started = performance.now();
  return () => Number((seconds - (performance.now() - started) / SECOND).toFixed(2));
}

/** The two services, as the edge asks them on a client's behalf. Each call gives an answer or throws a `ServiceError`. */
export class Services {
  readonly #legacy: Service;
  readonly #candidate: Service;
  readonly #candidateHeaders: () => Promise<HeaderEdits>;
  readonly #timeoutSeconds: number;
  readonly #canarySeconds: number;
  readonly #log: Log;

  constructor({ config, aws, log }: Environment) {
    const { keepHost, certificateAuthority } = config;
    const { timeoutSeconds } = config.edge;
    const options = { keepHost, certificateAuthority, timeoutSeconds, maxBytes: LAMBDA_PAYLOAD_BYTES };
    this.#legacy = new Service("legacy", config.legacy, options);
    this.#candidate = new Service("candidate", config.candidate, options);
    this.#candidateHeaders = secretHeaders(config.release.headers, aws.secretsManager);
    this.#timeoutSeconds = timeoutSeconds;
    // Legacy must still have time to answer when the candidate has not.
    this.#canarySeconds = Math.min(config.replay.timeoutSeconds, timeoutSeconds / 3);
    this.#log = log;
  }

  legacy(route: Route, request: HttpRequest, timeoutSeconds?: number): Promise<Answer> {
    return this.#legacy.send(request, { repeatable: route.repeatable, timeoutSeconds });
  }

  /** The time limit covers reading the secrets for its headers too. */
  async candidate(route: Route, request: HttpRequest, limitSeconds = this.#timeoutSeconds): Promise<Answer> {
    const secondsLeft = countDown(limitSeconds);
    const edits = await within(Math.round(limitSeconds * SECOND), this.#candidateHeaders).catch((error) => {
      throw new ServiceError("candidate", "unreachable", `was not asked, for want of a secret: ${messageOf(error)}`);
    });
    const sent = { ...request, url: route.candidateUrl, headers: editHeaders(request.headers, edits) };
    return this.#candidate.send(sent, { repeatable: route.repeatable, timeoutSeconds: secondsLeft() });
  }

  /** Asks the candidate, and for a read that it fails to answer, legacy. A write is never sent twice. */
  async canary(route: Route, request: HttpRequest): Promise<Answer> {
    if (!route.repeatable) return this.candidate(route, request);
    const secondsLeft = countDown(this.#timeoutSeconds);
    try {
      return await this.candidate(route, request, this.#canarySeconds);
    } catch (error) {
      const message = "a canary read fell back to legacy";
      this.#log({
        level: "warn",
        message,
        route: route.name,
        cause: messageOf(error),
        metrics: { CanaryFallbacks: 1 },
      });
      return this.legacy(route, request, secondsLeft());
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#legacy.close(), this.#candidate.close()]);
  }
}
