import { types } from "node:util";
import { copyOrKeep, Ending } from "./ending.js";
import type { Callable } from "./options.js";
import type { Plan } from "./plan.js";
import type { Observation } from "./result.js";
import { follow, isThenable, overhear, silence } from "./thenables.js";

type Measures = Pick<Observation, "durationMs" | "memoryBytes" | "cpuMs">;

/** One run of the control or of a candidate. */
export class Run {
  /** Missing while it runs, and after a time-out. */
  ending: Ending | undefined;
  /** Set when it was given up. */
  timeout: Error | undefined;
  isAsync = false;
  #measures: Measures = { durationMs: 0 };
  #startedAt = 0;
  #start = 0;
  #memory = 0;
  #cpu: NodeJS.CpuUsage | undefined;

  constructor(
    readonly name: string,
    private readonly fn: Callable,
    private readonly plan: Plan,
  ) {}

  get isOver(): boolean {
    return this.ending !== undefined || this.timeout !== undefined;
  }

  /** Runs it as the control, and returns or throws what the caller is to get. */
  asControl(self: unknown, args: readonly unknown[], onSettled: () => void): unknown {
    let returned: unknown;
    try {
      returned = this.#call(self, args);
    } catch (error) {
      this.#end(true, error);
      throw error;
    }
    if (!isThenable(returned)) {
      this.#end(false, returned);
      return returned;
    }
    this.isAsync = true;
    return overhear(returned, types.isAsyncFunction(this.fn), (threw, value) => {
      this.#end(threw, value);
      onSettled();
    });
  }

  /** Runs it as a candidate. `onSettled` hears once that it has stopped, even after a time-out. */
  asCandidate(self: unknown, args: readonly unknown[], onSettled: () => void): void {
    const settle = (threw: boolean, value: unknown): void => {
      // A candidate that blocks keeps the timer from firing.
      if (this.isAsync && performance.now() - this.#start > this.plan.timeoutMs) this.giveUp();
      this.#end(threw, value, silence);
      onSettled();
    };
    let returned: unknown;
    try {
      returned = this.#call(self, args);
    } catch (error) {
      settle(true, error);
      return;
    }
    this.isAsync = isThenable(returned);
    if (this.isAsync) void follow(returned as PromiseLike<unknown>, settle);
    else settle(false, returned);
  }

  /** Ends the wait for a candidate that is still running. */
  giveUp(reason = `timed out after ${this.plan.timeoutMs} ms`): void {
    if (this.isOver) return;
    this.#measure();
    this.timeout = Object.assign(new Error(reason), { name: "TimeoutError" });
  }

  observation(): Observation {
    const { name, ending, timeout } = this;
    return {
      name,
      startedAt: this.#startedAt,
      threw: ending?.threw ?? false,
      value: ending?.value,
      error: timeout ?? ending?.error,
      ...this.#measures,
    };
  }

  #call(self: unknown, args: readonly unknown[]): unknown {
    if (this.plan.measureMemory) this.#memory = memoryInUse();
    if (this.plan.measureCpu) this.#cpu = process.cpuUsage();
    this.#startedAt = Date.now();
    this.#start = performance.now();
    return Reflect.apply(this.fn, self, args);
  }

  #end(threw: boolean, value: unknown, onShared?: (shared: object) => void): void {
    if (!this.isOver) {
      this.#measure();
      this.ending = new Ending(threw, value, onShared);
    } else if (onShared) copyOrKeep(value, onShared);
  }

  #measure(): void {
    const durationMs = performance.now() - this.#start;
    const cpu = this.#cpu && process.cpuUsage(this.#cpu);
    this.#measures = {
      durationMs,
      ...(cpu && { cpuMs: (cpu.user + cpu.system) / 1000 }),
      ...(this.plan.measureMemory && { memoryBytes: memoryInUse() - this.#memory }),
    };
  }
}

function memoryInUse(): number {
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
