/** Enough that one of three values turns up in all but one sample in a hundred. */
const PROBES_AFTER_WAVERING = 12;
/** A change since the capture may be data, so it earns fewer. */
const PROBES_AFTER_CHANGE = 4;
const PROBES_AT_START = 6;
const PROBES_EARNED_BY_SAMPLE = 0.02;
/** After this many probes in vain, a difference is taken for real. Each sample that shows it forgives a little. */
const MAX_FRUITLESS = 24;
const FORGIVEN_BY_SAMPLE = 0.05;
/** A place that changes this many times as often between capture and replay as between two probes holds busy data. */
const DATA_RATIO = 4;
const MAX_PLACES = 1000;

interface History {
  fruitless: number;
  /** The samples in which it had changed since the capture, and then held still. */
  changed: number;
  /** The samples in which it kept changing. */
  wavered: number;
  /** Whether a probe has shown legacy itself to leave it out, or to give it another type. */
  changesShape: boolean;
}

/**
 * Decides, for one route, when it is worth probing: asking legacy a third time or more. That is how a value that only
 * sometimes changes is found, but a real bug must not go on costing several requests.
 */
export class Patience {
  #probes = PROBES_AT_START;
  readonly #places = new Map<string, History>();

  /** A sample differs in these places. */
  begin(places: readonly string[]): void {
    if (this.#probes < PROBES_AT_START) this.#probes += PROBES_EARNED_BY_SAMPLE;
    for (const history of places.map((place) => this.#history(place))) {
      history.fruitless = Math.max(0, history.fruitless - FORGIVEN_BY_SAMPLE);
    }
  }

  get hasProbes(): boolean {
    return this.#probes >= 1;
  }

  isUnsettled(place: string): boolean {
    return this.#history(place).fruitless <= MAX_FRUITLESS - 1;
  }

  /** A probe came back, and explained the differences in some places and not in others. */
  probed(closed: readonly string[], open: readonly string[], showedNews: boolean): void {
    this.#probes = showedNews || closed.length > 0 ? PROBES_AFTER_WAVERING : Math.max(0, this.#probes - 1);
    for (const place of closed) this.#history(place).fruitless = 0;
    if (!showedNews) for (const place of open) this.#history(place).fruitless++;
  }

  /** Legacy's second answer differs from its first here, in a way that is not known. */
  suspect(place: string): void {
    // A rare value looks like data at first, so even data is looked at again, ever less often.
    const isDue = Number.isInteger(Math.log2(this.#history(place).changed));
    if (isDue || !this.holdsData(place)) this.#probes = Math.max(this.#probes, PROBES_AFTER_CHANGE);
  }

  /** How a place behaved in one sample, all told. */
  count(place: string, behaviour: "changed" | "wavered"): void {
    this.#history(place)[behaviour]++;
  }

  /** A probe explained a difference of shape here. No lesson can hold that, so each such sample needs probes. */
  sawOtherShape(place: string): void {
    this.#history(place).changesShape = true;
  }

  changesShape(place: string): boolean {
    return this.#history(place).changesShape;
  }

  holdsData(place: string): boolean {
    const { changed, wavered } = this.#history(place);
    return changed > DATA_RATIO * (wavered + 1);
  }

  #history(place: string): History {
    const known = this.#places.get(place);
    if (known) return known;
    const history = { fruitless: 0, changed: 0, wavered: 0, changesShape: false };
    if (this.#places.size >= MAX_PLACES) this.#places.clear();
    this.#places.set(place, history);
    return history;
  }
}
