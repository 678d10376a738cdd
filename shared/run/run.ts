import { secretHeaders } from "../aws/secret-headers.js";
import { requireService } from "../config/parse.js";
import type { Config } from "../config/types.js";
import type { HttpRequest } from "../http/message.js";
import { type RecordedAnswer, Replayer, type ReplayerOptions } from "../replay/replayer.js";
import type { Verdict } from "../replay/verdict.js";
import { type MismatchRecord, redactPaths } from "../results/record.js";
import { type Route, Routes } from "../routes/routes.js";
import { Reachability } from "./reachability.js";
import type { Results } from "./results.js";

/** Sends a recording's or a check's requests through the pipeline's replay, and counts how they end. */
export class Run {
  readonly routes: Routes;
  readonly #config: Config;
  readonly #results: Results;
  readonly #replayer: Replayer;
  readonly #reachability = new Reachability();

  constructor(config: Config, results: Results, { open }: Pick<ReplayerOptions, "open"> = {}) {
    const candidateHeaders = secretHeaders(config.replay.headers, { region: config.region });
    this.routes = new Routes(config.routes);
    this.#config = config;
    this.#results = results;
    this.#replayer = new Replayer(
      { ...config, candidate: requireService(config, "candidate") },
      { candidateHeaders, open },
    );
  }

  /** The verdict on one request. Throws a `UserError` once a service is known to be unreachable. */
  async replay(route: Route, request: HttpRequest, recorded?: RecordedAnswer): Promise<Verdict> {
    const verdict = await this.#replayer.replay(route, request, recorded);
    this.#reachability.observe(verdict);
    return verdict;
  }

  /** Counts a verdict, and gives its record if it is a mismatch or an error. */
  async count(route: Route, request: HttpRequest, verdict: Verdict): Promise<MismatchRecord | undefined> {
    if (verdict.outcome === "match" || verdict.outcome === "skipped") {
      this.#results.add(route, verdict);
      return undefined;
    }
    const secrets = { redact: redactPaths(this.#config, route.name), values: await this.#replayer.secretValues() };
    return this.#results.addFailure(route, request, verdict, { secrets, config: this.#config });
  }

  countInvalid(route: Route): void {
    this.#results.addInvalid(route);
  }

  /** What went wrong, if legacy was asked and never answered, so that nothing could be compared. */
  get legacySilence(): string | undefined {
    return this.#reachability.legacySilence;
  }

  /** Also ends the requests that are under way. */
  close(): Promise<void> {
    return this.#replayer.close();
  }
}
