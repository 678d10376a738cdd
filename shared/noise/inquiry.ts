import { setTimeout as sleep } from "node:timers/promises";
import type { Difference } from "../compare/types.js";
import { SECOND } from "../time.js";
import type { Comparer, TimedResponse } from "./comparer.js";
import { type Finding, generalise } from "./generalise.js";
import { Knowledge } from "./knowledge.js";
import type { Memory } from "./memory.js";
import { Observations } from "./observations.js";
import { nameOf } from "./place.js";
import { type Review, review } from "./review.js";
import { spansOf } from "./spans.js";
import { areNear, isCoarseClock } from "./times.js";
import type { Track } from "./track.js";
import { isStructural, stillOpen } from "./witness.js";

/** Gives another answer of legacy's with the status that is wanted, or undefined once no more can be had. */
export type AskAgain = () => Promise<TimedResponse | undefined>;

/** Two changes make a habit, and the captured answer may be too old to show one. */
const REQUESTS_TO_RECHECK = 3;
/** So many are costly to look into again, and if they were noise legacy would hardly repeat itself in every one. */
const MANY_DIFFERENCES = 500;
/** What is open between the candidate and an answer that could not be compared in full. */
const EVERYTHING: readonly Difference[] = [{ part: "body", path: "$", kind: "type" }];

const namesOf = ({ differences }: Review): string[] => [...new Set(differences.map(nameOf))];

/** Works out which of one sample's differences are noise: from what is known, and then by asking legacy again. */
export class Inquiry {
  #findings: readonly Finding[] = [];
  #observations: Observations | undefined;
  #hasWaited = false;
  /** What is open between the candidate and each answer that legacy gave again. */
  readonly #witnesses: Array<readonly Difference[]> = [];

  /** `differences` are the engine's own between the two answers, if they are at hand. */
  constructor(
    private readonly comparer: Comparer,
    private readonly memory: Memory,
    private readonly legacy: TimedResponse,
    private readonly candidate: TimedResponse,
    private readonly differences?: readonly Difference[],
  ) {}

  /** The verdict of what is known, without asking. */
  async review(): Promise<Review> {
    const knowledge = this.#knowledge(false);
    const first =
      this.differences && knowledge.isEmpty
        ? { differences: this.differences, noise: [] }
        : await review(this.comparer, this.legacy, this.candidate, knowledge);
    if (first.limit) return first;
    const open = new Set(this.#witnesses.reduce(stillOpen, first.differences));
    return { differences: [...open], noise: [...first.noise, ...first.differences.filter((one) => !open.has(one))] };
  }

  /** The verdict once legacy has been asked as often as is worth while. What that shows is remembered. */
  async run(ask: AskAgain): Promise<Review> {
    let verdict = await this.review();
    const isRecheck = verdict.differences.length === 0 && this.memory.claimRecheck(verdict.noise);
    this.memory.patience.begin(namesOf(verdict));
    if (verdict.limit || (verdict.differences.length === 0 && !isRecheck)) return verdict;

    for (let asked = 1; ; asked++) {
      const answer = await ask();
      const next = answer && (await this.#hear(answer, verdict, asked > 1));
      if (!next) break;
      verdict = next;
      const knowledge = this.#knowledge(true);
      const unexplained = this.#tracks().filter((track) => isRecheck || !track.isExplained(knowledge, 0));
      if (!this.#hasWaited && this.#awaitsTick(verdict, unexplained)) {
        this.#hasWaited = true;
        await sleep(SECOND);
      } else if (!this.#isWorthProbing(verdict, unexplained) && !(isRecheck && asked < REQUESTS_TO_RECHECK)) break;
    }
    await this.#remember();
    return verdict;
  }

  /** The verdict after one more answer, or undefined if that answer leaves nothing to look into. */
  async #hear(answer: TimedResponse, before: Review, isProbe: boolean): Promise<Review | undefined> {
    const knowledge = this.#knowledge(true);
    this.#observations ??= new Observations(this.comparer, answer, knowledge);
    const observations = this.#observations;
    const isAllTracked = await observations.add(isProbe ? answer : this.legacy);
    const news = this.#tracks().filter((track) => !track.isExplained(knowledge, observations.latest));
    if (isAllTracked && news.length === 0 && before.differences.length >= MANY_DIFFERENCES) return undefined;
    this.#findings = generalise(observations, (track) => this.#isNoise(track));

    if (isProbe) await this.#callWitness(answer, this.#witnesses.length);
    await this.#callWitness(observations.reference, 0);
    const after = await this.review();
    const open = new Set(namesOf(after));
    const closed = namesOf(before).filter((name) => !open.has(name));
    if (isProbe) this.memory.patience.probed(closed, [...open], news.length > 0);
    else for (const name of new Set(news.map((track) => track.name))) this.memory.patience.suspect(name);
    for (const name of isProbe ? before.differences.filter(isStructural).map(nameOf) : []) {
      if (!open.has(name)) this.memory.patience.sawOtherShape(name);
    }
    return after;
  }

  async #callWitness(answer: TimedResponse, index: number): Promise<void> {
    const { differences, limit } = await review(this.comparer, answer, this.candidate, this.#knowledge(index === 0));
    this.#witnesses[index] = limit ? EVERYTHING : differences;
  }

  #knowledge(isForReference: boolean): Knowledge {
    return new Knowledge([...this.memory.trusted, ...this.#findings.filter(({ lasts }) => lasts || isForReference)]);
  }

  #tracks(): Track[] {
    return [...(this.#observations?.tracks.values() ?? [])];
  }

  /** A count is often written twice in a row, and so may be anything during the wait for a clock: these need a third change. */
  #isConfirmed(track: Track): boolean {
    const mayBeTwoWrites = this.#hasWaited || track.isCount;
    return track.isConfirmed && (!mayBeTwoWrites || track.isBeyondDoubt || track.changes > 2);
  }

  #isNoise(track: Track): boolean {
    return this.#isConfirmed(track) && (track.isBeyondDoubt || !this.memory.patience.holdsData(track.name));
  }

  #unsettled({ differences }: Review): Difference[] {
    return differences.filter((difference) => this.memory.patience.isUnsettled(nameOf(difference)));
  }

  #isWorthProbing(verdict: Review, unexplained: readonly Track[]): boolean {
    const unsettled = this.#unsettled(verdict);
    const changed = new Set(unsettled.filter(({ kind }) => kind === "changed" || kind === "order").map(nameOf));
    if ([...changed].some((name) => this.memory.isStillLearning(name))) return true;
    if (unsettled.some((one) => isStructural(one) && this.memory.patience.changesShape(nameOf(one)))) return true;
    // One more change would make a lesson of what has changed once.
    const isWanted = unsettled.length > 0 || unexplained.some((track) => track.wavers && !this.#isConfirmed(track));
    return isWanted && this.memory.patience.hasProbes;
  }

  /** Whether a clock that shows only seconds may be behind a difference. It looks steady until the next one. */
  #awaitsTick(verdict: Review, unexplained: readonly Track[]): boolean {
    const isTick = ({ kind, legacy, candidate }: Difference): boolean =>
      kind === "changed" &&
      spansOf(String(legacy), String(candidate)).some((span) => {
        const ours = { text: span.legacy.text, at: this.legacy.at };
        return isCoarseClock(ours) && areNear(ours, { text: span.other.text, at: this.candidate.at }, 2 * SECOND);
      });
    const isSuspect = (track: Track): boolean => track.awaitsTick && !this.memory.patience.holdsData(track.name);
    return unexplained.some(isSuspect) || this.#unsettled(verdict).some(isTick);
  }

  async #remember(): Promise<void> {
    const tracks = this.#tracks();
    const wavered = new Set(tracks.filter((track) => this.#isConfirmed(track)).map((track) => track.name));
    for (const name of new Set(tracks.map((track) => track.name))) {
      this.memory.patience.count(name, wavered.has(name) ? "wavered" : "changed");
    }
    await this.memory.learn(this.#findings);
  }
}
