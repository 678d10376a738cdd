import { UserError } from "../../shared/errors.js";
import { Call, type Host } from "./call.js";
import { FAILED } from "./callbacks.js";
import { judge, type Runs } from "./judge.js";
import { callStrictly, mismatchThrower } from "./mismatch.js";
import type { Plan } from "./plan.js";
import { isChosen, prepare } from "./prepare.js";
import { publish } from "./publish.js";
import type { Result, Stats } from "./result.js";

/** What an experiment does with each call that passed a fixed sampling rate. */
export class Runner implements Host {
  readonly #counts = { match: 0, mismatch: 0, ignored: 0, error: 0, skipped: 0, running: 0 };
  #isEntered = false;

  constructor(readonly plan: Plan) {}

  get stats(): Stats {
    return { ...this.#counts };
  }

  /** Returns or throws what the caller is to get. */
  call(self: unknown, args: unknown[]): unknown {
    // A recursive control would otherwise run the candidates at every level, and they theirs.
    if (this.#isEntered) return Reflect.apply(this.plan.control, self, args);
    const { plan } = this;
    const prepared = this.enter(() => isChosen(plan, self, args) && this.admit() && prepare(plan, self, args));
    if (!prepared) return Reflect.apply(plan.control, self, args);
    const toError = mismatchThrower(plan);
    if (toError) return this.enter(() => callStrictly(new Call(undeferred(plan), prepared, this), toError));
    return this.enter(() => new Call(plan, prepared, this).start());
  }

  /** Makes one call whatever the sampling, and gives its result to nobody else. */
  async trial(self: unknown, args: unknown[]): Promise<Result> {
    const plan: Plan = { ...undeferred(this.plan), publish: [] };
    const prepared = this.enter(() => prepare(plan, self, args));
    const call = prepared && new Call(plan, prepared, new Runner(plan));
    try {
      await this.enter(() => call?.start());
    } catch {
      // The control's error is in the result.
    }
    const result = await call?.whenOver();
    if (!result)
      throw new UserError(`experiment ${JSON.stringify(plan.name)}: a callback failed; onError has its error`);
    return result;
  }

  admit(): boolean {
    const { maxRunning, callbacks } = this.plan;
    if (this.#counts.running < maxRunning) return true;
    this.#counts.skipped++;
    callbacks.warn(
      "maxRunning",
      `maxRunning (${maxRunning}) is reached: the control runs alone until candidates settle`,
    );
    return false;
  }

  acquire(): void {
    this.#counts.running++;
  }

  release(): void {
    this.#counts.running--;
  }

  enter<Value>(step: () => Value): Value {
    const wasEntered = this.#isEntered;
    this.#isEntered = true;
    try {
      return step();
    } finally {
      this.#isEntered = wasEntered;
    }
  }

  conclude(runs: Runs): Result | undefined {
    const result = this.plan.callbacks.ask("compare", () => judge(this.plan, runs));
    if (result === FAILED) return undefined;
    this.#counts[result.outcome]++;
    publish(this.plan, result);
    return result;
  }
}

// A caller that is to hear the result has to wait for the candidates.
function undeferred(plan: Plan): Plan {
  return plan.order === "deferred" ? { ...plan, order: "control-first" } : plan;
}
