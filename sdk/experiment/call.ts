import { calls, type Wait } from "./background.js";
import type { Runs } from "./judge.js";
import type { Order } from "./options.js";
import type { Plan } from "./plan.js";
import type { Prepared } from "./prepare.js";
import { CONTROL, type Context, type Result } from "./result.js";
import { Run } from "./run.js";

/** What a call needs of its experiment. */
export interface Host {
  /** Whether one of the `maxRunning` places is free. If not, the call is counted as skipped. */
  admit(): boolean;
  acquire(): void;
  release(): void;
  /** Runs a step during which the experiment's own function runs the control alone. */
  enter<Value>(step: () => Value): Value;
  /** Makes the result. Undefined if that fails. */
  conclude(runs: Runs): Result | undefined;
}

/** One sampled call: starts the control and the candidates, and has them judged when all have ended or timed out. */
export class Call implements Runs {
  readonly context: Context;
  readonly control: Run;
  readonly candidates: readonly Run[];
  readonly order: readonly Run[];
  result: Result | undefined;
  #running: number;
  #phase: "starting" | "waiting" | "over" = "starting";
  #wait: Wait | undefined;
  #onOver: (() => void) | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly prepared: Prepared,
    private readonly host: Host,
  ) {
    this.context = prepared.context;
    this.control = new Run(CONTROL, plan.control, plan);
    this.candidates = plan.candidates.map(([name, candidate]) => new Run(name, candidate, plan));
    this.order = arrange(plan.order, this.control, this.candidates);
    this.#running = this.candidates.length;
  }

  get isOver(): boolean {
    return this.#phase === "over";
  }

  /** The result, once there is one. For one listener only. */
  async whenOver(): Promise<Result | undefined> {
    if (!this.isOver) {
      await new Promise<void>((resolve) => {
        this.#onOver = resolve;
      });
    }
    return this.result;
  }

  /** Returns or throws what the caller is to get. */
  start(): unknown {
    const { self, args } = this.prepared;
    if (this.plan.order === "deferred") return this.#startControlAlone();
    this.host.acquire();
    const place = this.order.indexOf(this.control);
    this.#startCandidates(this.order.slice(0, place));
    try {
      return this.control.asControl(self, args, () => this.#check());
    } finally {
      this.#startCandidates(this.order.slice(place + 1));
      this.#awaitRuns();
    }
  }

  #startControlAlone(): unknown {
    const defer = (): void => {
      this.#startWait();
      setImmediate(() => this.host.enter(() => this.#startDeferred()));
    };
    this.#startWait();
    try {
      return this.control.asControl(this.prepared.self, this.prepared.args, defer);
    } finally {
      if (!this.control.isAsync) defer();
    }
  }

  #startDeferred(): void {
    if (this.host.admit()) {
      this.host.acquire();
      this.#startCandidates(this.order.slice(1));
      this.#awaitRuns();
    } else this.#wait?.end();
  }

  #startCandidates(runs: readonly Run[]): void {
    const { self, args, copies } = this.prepared;
    for (const run of runs) {
      run.asCandidate(self, copies?.[this.candidates.indexOf(run)] ?? args, () => {
        if (--this.#running === 0) this.host.release();
        this.#check();
      });
    }
  }

  #awaitRuns(): void {
    this.#phase = "waiting";
    this.#check();
    if (this.#phase === "waiting") this.#startWait();
  }

  // A control is never given up. When it outlasts the wait, `flush()` goes on, and the result follows when it settles.
  #startWait(): void {
    this.#wait?.restart();
    this.#wait ??= calls.add(this.plan.timeoutMs, (isExiting) => {
      this.#wait = undefined;
      if (this.#phase !== "waiting") return;
      for (const run of this.candidates) run.giveUp(isExiting ? "still running when the process ended" : undefined);
      this.#check();
    });
  }

  #check(): void {
    if (this.#phase !== "waiting" || !this.order.every((run) => run.isOver)) return;
    this.#phase = "over";
    this.result = this.host.enter(() => this.host.conclude(this));
    this.#onOver?.();
    this.#wait?.end();
  }
}

function arrange(order: Order, control: Run, candidates: readonly Run[]): Run[] {
  if (order === "candidates-first") return [...candidates, control];
  const runs = [control, ...candidates];
  if (order !== "random") return runs;
  for (let last = runs.length - 1; last > 0; last--) {
    const picked = Math.floor(Math.random() * (last + 1));
    [runs[last], runs[picked]] = [runs[picked] as Run, runs[last] as Run];
  }
  return runs;
}
