import type { Scope } from "../compare/rules/scope.js";
import { type Leaf, typeOf } from "../compare/tree/tree.js";
import type { Comparer, TimedResponse } from "./comparer.js";
import type { Knowledge } from "./knowledge.js";
import { ORDER } from "./lessons.js";
import { type Place, WIDTHS } from "./place.js";
import type { Move, Referee } from "./reconcile.js";
import { type Piece, type Spots, spansOf, spotsOf, WHOLE_SPOTS } from "./spans.js";
import { Track } from "./track.js";

/** A leaf of the reference answer. */
export interface Value {
  readonly place: Place;
  readonly type: string;
  readonly text: string;
}

/** How legacy's answers to one request differ. Each is held against the second, so that elements keep their paths. */
export class Observations implements Referee {
  readonly tracks = new Map<string, Track>();
  /** By exact path. */
  readonly values = new Map<string, Value>();
  /** The exact paths of the lists that could be reordered, by each of their paths. */
  readonly lists = new Map<string, Set<string>>();
  readonly #times: number[] = [];
  #answer = 0;

  constructor(
    private readonly comparer: Comparer,
    readonly reference: TimedResponse,
    private readonly knowledge: Knowledge,
  ) {}

  /** The index of the answer that was added last. */
  get latest(): number {
    return this.#answer;
  }

  /** Adds the captured answer first, and then each one that came after the reference. Says whether all that differs is in a track. */
  async add(answer: TimedResponse): Promise<boolean> {
    this.#answer = this.#times.length;
    this.#times.push(answer.at, ...(this.#answer === 0 ? [this.reference.at] : []));
    return (await this.comparer.compare(this.reference, answer, this)).differences.length === 0;
  }

  /** A steady element of a list limits what is claimed of its siblings. */
  looksInto(place: Place, areEqual: () => boolean): boolean {
    return place.general !== place.exact || !areEqual();
  }

  leaves(place: Place, reference: Leaf, other: Leaf, scope: Scope): boolean {
    const [text, theirs] = [this.comparer.textOf(reference, scope), this.comparer.textOf(other, scope)];
    if (text === undefined || theirs === undefined) return false;
    const type = typeOf(reference);
    this.values.set(`${place.part} ${place.exact}`, { place, type, text });
    if (this.comparer.equality.same(reference, other, scope)) return true;
    for (const span of spansOf(text, theirs)) {
      this.#track(place, type, spotsOf(text, span.legacy), span.legacy).others.set(this.#answer, span.other.text);
    }
    return true;
  }

  move(place: Place, { signature, reordering }: Move): boolean {
    const track = this.#track(place, ORDER, WHOLE_SPOTS, { text: "", start: 0 });
    track.others.set(this.#answer, signature);
    track.reorderings.set(this.#answer, reordering);
    return true;
  }

  shuffles(place: Place): boolean {
    for (const path of WIDTHS.map((width) => place[width])) {
      this.lists.set(path, (this.lists.get(path) ?? new Set<string>()).add(place.exact));
    }
    return this.knowledge.orders(place).length > 0;
  }

  #track(place: Place, type: string, spots: Spots, piece: Piece): Track {
    const key = `${place.part} ${type} ${piece.start} ${piece.text.length} ${place.exact}`;
    const track = this.tracks.get(key) ?? new Track(place, type, spots, piece, this.#times);
    this.tracks.set(key, track);
    return track;
  }
}
