import { randomInt } from "node:crypto";
import { SECOND } from "../base/time.js";
import type { Config } from "../config/schema.js";
import type { Answer, HttpRequest } from "../http/message.js";
import { Service } from "../http/service.js";
import { asFailure, ServiceError } from "../http/service-error.js";
import type { FairTiming } from "./fair-timing.js";
import type { AnswerPair, RecordedAnswer } from "./judge.js";

/** What each service made of one request. */
export interface Asked extends Pick<AnswerPair, "askAgain" | "areSimultaneous"> {
  readonly legacy: RecordedAnswer | ServiceError;
  readonly candidate: Answer | ServiceError;
}

/** One request, in the form that each service needs. */
export interface Question {
  readonly isRead: boolean;
  /** Whether the candidate may be asked again although legacy cannot be. The recorded answer is then the control. */
  readonly repeatsRecorded: boolean;
  readonly forLegacy: HttpRequest;
  /** It is made anew for each sending, as a hook may sign it with a nonce. */
  forCandidate(): Promise<HttpRequest>;
}

/** Sends replays to the two services. */
export class Asker {
  readonly #timing: FairTiming | undefined;
  readonly #timeoutMs: number;
  readonly #legacy: Service | undefined;
  readonly #candidate: Service;

  /** `timing` is for a process whose times are set against those that the edge measured. */
  constructor(config: Config & { readonly candidate: string }, timing: FairTiming | undefined) {
    const { keepHost, certificateAuthority, replay } = config;
    const connection = { keepHost, certificateAuthority, timeoutSeconds: replay.timeoutSeconds };
    this.#timing = timing;
    this.#timeoutMs = replay.timeoutSeconds * SECOND;
    this.#legacy = config.legacy === undefined ? undefined : new Service("legacy", config.legacy, connection);
    this.#candidate = new Service("candidate", config.candidate, connection);
  }

  /** Asks each service whose answer is not given. Without `legacy` in the config, its answer must be. */
  async ask(question: Question, recorded?: RecordedAnswer, served?: Answer): Promise<Asked> {
    const { isRead, forLegacy, repeatsRecorded } = question;
    const forCandidate = served ? undefined : await question.forCandidate();
    const [legacy, candidate] = await Promise.all([
      recorded ?? this.#send(this.#legacy as Service, forLegacy, isRead),
      served ?? this.#send(this.#candidate, forCandidate as HttpRequest, isRead),
    ]);
    await this.#timing?.quiet();
    const control = this.#legacy ?? (repeatsRecorded ? recorded : undefined);
    const askAgain = isRead && control ? this.#prober(control, question) : undefined;
    return { legacy, candidate, askAgain, areSimultaneous: !recorded && !served };
  }

  async close(): Promise<void> {
    await Promise.all([this.#legacy?.close(), this.#candidate.close()]);
  }

  #send(service: Service, request: HttpRequest, isRead: boolean): Promise<Answer | ServiceError> {
    const send = (): Promise<Answer | ServiceError> => service.send(request, { repeatable: isRead }).catch(asFailure);
    return this.#timing?.time(send) ?? send();
  }

  /** No pair starts after one time limit has passed, so all of them together take less than two. */
  #prober(legacy: Service | RecordedAnswer, question: Question): Asked["askAgain"] {
    const deadline = performance.now() + this.#timeoutMs;
    const send = async (service: Service, request: HttpRequest): Promise<Answer | undefined> => {
      const answer = await service.send(request, { repeatable: true }).catch(asFailure);
      return answer instanceof ServiceError ? undefined : answer;
    };
    // Either may be sent first, and they take turns. Otherwise each might always get its own of the replicas that they share.
    let turn = randomInt(2);
    return async () => {
      if (performance.now() > deadline) return undefined;
      const forCandidate = await question.forCandidate();
      const early = turn++ % 2 === 0 ? send(this.#candidate, forCandidate) : undefined;
      const [control, candidate] = await Promise.all([
        legacy instanceof Service ? send(legacy, question.forLegacy) : legacy,
        early ?? send(this.#candidate, forCandidate),
      ]);
      return { legacy: control, candidate };
    };
  }
}
