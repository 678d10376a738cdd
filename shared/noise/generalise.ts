import { fits, type Habit, mergeHabits } from "./habit.js";
import { keyOf, ORDER, type Subject } from "./lessons.js";
import type { Observations, Value } from "./observations.js";
import { lasts, WIDTHS, type Width } from "./place.js";
import { ANYWHERE, type Piece, piecesOf, spotsOf, WHOLE } from "./spans.js";
import type { Track } from "./track.js";

/** What one sample showed legacy to do. */
export interface Finding extends Subject {
  readonly habit: Habit;
  /** Whether it can be told where it holds in other answers than the reference. */
  readonly lasts: boolean;
}

/** How widely a habit is claimed to hold, widest first. The last claims nothing beyond what was seen. */
const CLAIMS = [
  ...WIDTHS.flatMap((width) => [0, 1].map((spot) => ({ width, spot }))),
  { width: "exact", spot: 2 } as const,
];

/** Claims each confirmed habit as widely as it can be without excusing anything that legacy kept steady. */
export function generalise(observations: Observations, isNoise: (track: Track) => boolean): Finding[] {
  const wavering = [...observations.tracks.values()].filter((track) => track.wavers);
  const neighbours = new Neighbours(observations, wavering);
  const claim = (tracks: readonly Track[], level: number): Finding[] => {
    const { width, spot } = CLAIMS[level] as (typeof CLAIMS)[number];
    const subjectOf = ({ place, spots, type }: Track): Subject => ({
      part: place.part,
      path: place[width],
      spot: spots[spot] as string,
      type,
    });
    return [...groupBy(tracks, (track) => keyOf(subjectOf(track))).values()].flatMap((group) => {
      if (!group.some(isNoise)) return [];
      const subject = subjectOf(group[0] as Track);
      const habit = mergeHabits(group.map((track) => track.habit));
      const isLast = level === CLAIMS.length - 1;
      if (!isLast && !neighbours.bearOut(subject, habit, group, width)) return claim(group, level + 1);
      return { ...subject, habit, lasts: !isLast && group.every((track) => lasts(track.place, width)) };
    });
  };
  return claim(wavering, 0);
}

/** The rest of the reference answer, which says how far a habit reaches. */
class Neighbours {
  readonly #values: Record<Width, Map<string, Value[]>>;
  readonly #wavering: Map<string, Track[]>;

  constructor(
    private readonly observations: Observations,
    wavering: readonly Track[],
  ) {
    const by = (width: Width): Map<string, Value[]> =>
      groupBy(observations.values.values(), ({ place }) => place[width]);
    this.#values = { general: by("general"), column: by("column"), exact: by("exact") };
    this.#wavering = groupBy(wavering, ({ place }) => place.exact);
  }

  bearOut(subject: Subject, habit: Habit, tracks: readonly Track[], width: Width): boolean {
    if (subject.type === ORDER) return this.#ordersBearOut(tracks, width);
    const values = this.#values[width].get(subject.path) ?? [];
    const { place } = tracks[0] as Track;
    if (!tracks.every((track) => track.isClock)) {
      if (subject.spot === ANYWHERE && values.length > 1) return false;
      // One element among many, or the only one, says little about its siblings in other answers.
      const isOutnumbered = subject.spot === WHOLE && (tracks.length * 2 <= values.length || values.length === 1);
      if (isOutnumbered && subject.path !== place.exact && place.exactLasts) return false;
    }
    const steady = values.flatMap((value) => this.#steadyPieces(value, subject, habit));
    if (steady.length === 0) return true;
    // Where every element takes one of a few values, some keep theirs by chance.
    const taken = new Set(tracks.flatMap((track) => track.readings.map(({ text }) => text)));
    return steady.length < tracks.length && steady.every(({ text }) => taken.has(text));
  }

  #ordersBearOut(tracks: readonly Track[], width: Width): boolean {
    const { place } = tracks[0] as Track;
    const lists = this.observations.lists.get(place[width]) ?? new Set();
    return place[width] === place.exact || !place.exactLasts || tracks.length * 2 > lists.size;
  }

  /** The pieces of a value that never changed, and that the habit would excuse. */
  #steadyPieces({ place, text, type }: Value, subject: Subject, habit: Habit): Piece[] {
    if (type !== subject.type) return [];
    const moving = (this.#wavering.get(place.exact) ?? []).map(({ piece }) => piece);
    const overlaps = (a: Piece, b: Piece): boolean =>
      a.start < b.start + b.text.length && b.start < a.start + a.text.length;
    const pieces = subject.spot === WHOLE ? [{ text, start: 0 }] : piecesOf(text);
    return pieces.filter((piece) => {
      const reading = { text: piece.text, at: this.observations.reference.at };
      if (!fits(habit, reading, reading) || !spotsOf(text, piece).includes(subject.spot)) return false;
      return !moving.some((other) => other.start === piece.start || overlaps(piece, other));
    });
  }
}

function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
