import { setTimeout as sleep } from "node:timers/promises";
import type { Difference } from "../compare/types.js";
import { SECOND } from "../time.js";
import type { Comparer, TimedResponse } from "./comparer.js";
import { type Finding, generalise } from "./generalise.js";
import { keyOf, keysFor, type Lesson, ORDER } from "./lessons.js";
import type { Memory } from "./memory.js";
import { Observations, type Track } from "./observations.js";
import { type Habits, type Review, review } from "./review.js";
import { WHOLE_SPOTS } from "./spans.js";
import { placeOf, stillOpen } from "./witness.js";

/** Gives another answer of legacy's with the status that is wanted, or undefined once no more can be had. */
export type AskAgain = () => Promise<TimedResponse | undefined>;

const placesOf = (differences: readonly Difference[]): string[] => [...new Set(differences.map(placeOf))];
const placeOfTrack = ({ place }: Track): string => `${place.part} ${place.general}`;

/** Works out which of one sample's differences are noise: from what is known, and then by asking legacy again. */
export class Inquiry {
  #findings = new Map<string, Finding>();
  #observations: Observations | undefined;
  /** What is open between the candidate and each answer that legacy gave again. */
  readonly #witnesses: Array<readonly Difference[]> = [];
  readonly #used = new Set<Lesson>();

  constructor(
    private readonly comparer: Comparer,
    private readonly memory: Memory,
    private readonly legacy: TimedResponse,
    private readonly candidate: TimedResponse,
  ) {}

  /** The verdict of what is known, without asking. */
  async review(): Promise<Review> {
    const first = await review(this.comparer, this.legacy, this.candidate, this.#habits(true));
    if (first.limit) return first;
    const open = this.#witnesses.reduce(stillOpen, first.open);
    const kept = new Set(open);
    return { ...first, open, noise: [...first.noise, ...first.open.filter((one) => !kept.has(one))] };
  }

  async run(ask: AskAgain): Promise<Review> {
    const { patience } = this.memory;
    let verdict = await this.review();
    const isRecheck = verdict.open.length === 0 && this.memory.claimRecheck(this.#used);
    patience.begin(placesOf(verdict.open));
    if (verdict.limit || (verdict.open.length === 0 && !isRecheck)) return verdict;

    let hasWaited = false;
    for (let asked = 0; ; asked++) {
      const answer = await ask();
      if (!answer) break;
      verdict = await this.#hear(answer, verdict, asked > 0);
      const isUnsettled = placesOf(verdict.open).some((place) => patience.isUnsettled(place));
      if (isUnsettled && verdict.awaitsTick && !hasWaited) {
        hasWaited = true;
        await sleep(SECOND);
      } else if (!(isRecheck && asked < 2) && !(patience.hasProbes && (isUnsettled || this.#hasLooseEnds()))) break;
    }
    await this.#remember();
    return verdict;
  }

  async #hear(answer: TimedResponse, before: Review, isProbe: boolean): Promise<Review> {
    const { patience } = this.memory;
    const habits = this.#habits(false);
    const shuffles = (place: Track["place"]): boolean => habits(place, WHOLE_SPOTS, ORDER).length > 0;
    this.#observations ??= new Observations(this.comparer, answer, shuffles);
    const observations = this.#observations;
    await observations.add(isProbe ? answer : this.legacy);
    const news = this.#tracks().filter((track) => !track.isExplained(habits, observations.latest));
    const findings = generalise(observations, (track) => this.#isNoise(track));
    this.#findings = new Map(findings.map((finding) => [keyOf(finding), finding]));

    if (isProbe) await this.#callWitness(answer, this.#witnesses.length);
    await this.#callWitness(observations.reference, 0);
    const after = await this.review();
    const open = placesOf(after.open);
    const closed = placesOf(before.open).filter((place) => !open.includes(place));
    if (isProbe) patience.probed(closed, open, news.length > 0);
    else for (const place of new Set(news.map(placeOfTrack))) patience.suspect(place);
    return after;
  }

  async #callWitness(answer: TimedResponse, index: number): Promise<void> {
    const { open, limit } = await review(this.comparer, answer, this.candidate, this.#habits(index > 0));
    this.#witnesses[index] = limit ? EVERYTHING : open;
  }

  /** Trusted lessons and this sample's findings. Those that do not last hold for the reference answer alone. */
  #habits(lastingOnly: boolean): Habits {
    const findings = this.#findings;
    return (place, spots, type) => {
      const lessons = keysFor(place, spots, type, true).flatMap((key) => this.memory.trusted(key) ?? []);
      for (const lesson of lessons) this.#used.add(lesson);
      const found =
        findings.size > 0 ? keysFor(place, spots, type, lastingOnly).flatMap((key) => findings.get(key) ?? []) : [];
      return [...lessons, ...found.filter(({ lasts }) => lasts || !lastingOnly)].map(({ habit }) => habit);
    };
  }

  #tracks(): Track[] {
    return [...(this.#observations?.tracks.values() ?? [])];
  }

  #isNoise(track: Track): boolean {
    return track.isConfirmed && (track.isBeyondDoubt || !this.memory.patience.holdsData(placeOfTrack(track)));
  }

  /** Whether legacy has shown something that one more change would make a lesson. */
  #hasLooseEnds(): boolean {
    const habits = this.#habits(false);
    return this.#tracks().some((track) => track.wavers && !track.isConfirmed && !track.isExplained(habits, 1));
  }

  async #remember(): Promise<void> {
    const tracks = this.#tracks();
    const wavered = new Set(tracks.filter((track) => track.isConfirmed).map(placeOfTrack));
    for (const place of new Set(tracks.map(placeOfTrack))) {
      this.memory.patience.count(place, wavered.has(place) ? "wavered" : "changed");
    }
    await this.memory.learn([...this.#findings.values()]);
  }
}

/** What is open between the candidate and an answer that could not be compared in full. */
const EVERYTHING: readonly Difference[] = [{ part: "body", path: "$", kind: "type" }];
