import { digest } from "./digest.js";
import { isAtomic, UUID } from "./habit.js";
import { TIME } from "./times.js";

/** The spot of a whole value. */
export const WHOLE = "";
/** The spot of a time or a UUID wherever it stands in a text. */
export const ANYWHERE = "*";

/** Ever finer ways to split text: by line, by word, by part of a word, and a number from its unit. */
const SPLITTERS = [
  /[^\n]+|\n/g,
  /[^\s,;"'<>()[\]{}?&|]+|./gs,
  new RegExp(String.raw`(?:${TIME}|${UUID}|\d+\.\d+[a-z]{0,3})(?![\p{L}\p{N}])|[\p{L}\p{N}]+|.`, "gsu"),
  /(?<=^\p{L}*)\p{L}+(?=\d+(?:\.\d+)?\p{L}*$)|(?<=^\p{L}*)\d+(?:\.\d+)?(?=\p{L}*$)|.+/gsu,
];
const IS_ID_OR_TIME = new RegExp(`^(?:${TIME}|${UUID})$`);
/** Words and small numbers joined into a name, as a host's is. */
const NAME = /^(?:(?:\p{L}{1,15}\d{0,4}|\d{1,4})(?:[._-]|$)){2,12}$/u;
/** The numbers of an address, as in `ip-10-0-1-23`, have no label to tell them apart. */
const ADDRESS = /\d(?:[._-]\d{1,3}){3}(?!\d)/;
const CONTEXT_LENGTH = 40;

/** Some of a text. */
export interface Piece {
  readonly text: string;
  readonly start: number;
}

/** Where two texts differ. */
export interface Span {
  readonly legacy: Piece;
  readonly other: Piece;
}

/** The names of where a piece stands in its text, loosest first. The last holds for this very text alone. */
export type Spots = readonly [loose: string, near: string, exact: string];

export const WHOLE_SPOTS: Spots = [WHOLE, WHOLE, WHOLE];

export function spotsOf(whole: string, { text, start }: Piece): Spots {
  if (text.length === whole.length) return WHOLE_SPOTS;
  const before = whole.slice(Math.max(0, start - CONTEXT_LENGTH), start);
  const label = /[\p{L}\p{N}]*[^\p{L}\p{N}]*$/u.exec(before)?.[0] ?? "";
  // A label with a digit in it is likely to be data, or noise itself.
  const near = digest(`${label.replace(/^.*\d\p{L}*/u, "0")} ${whole.charAt(start + text.length)}`);
  return [IS_ID_OR_TIME.test(text) ? ANYWHERE : near, near, `@${start}`];
}

/** The narrowest spans in which two texts differ. A span that is excused is neither given nor looked into. */
export function spansOf(legacy: string, other: string, isExcused: (span: Span) => boolean = () => false): Span[] {
  const narrow = (span: Span, level: number): Span[] => {
    if (span.legacy.text === span.other.text || isExcused(span)) return [];
    if (level === SPLITTERS.length || isAtomic(span.legacy.text) || areTwoNames(span)) return [span];
    const [ours, theirs] = withoutCommonEnds(split(span.legacy, level), split(span.other, level));
    if (ours.length === 0 || theirs.length === 0) return [span];
    const middle = { legacy: join(ours), other: join(theirs) };
    if (ours.length > 1 && isExcused(middle)) return [];
    if (!lineUp(ours, theirs, level)) return isExcused(middle) ? [] : [middle];
    return ours.flatMap((piece, index) => narrow({ legacy: piece, other: theirs[index] as Piece }, level + 1));
  };
  return narrow({ legacy: { text: legacy, start: 0 }, other: { text: other, start: 0 } }, 0);
}

/** A text, and every piece of it that could be a span. */
export function piecesOf(text: string): Piece[] {
  const within = (piece: Piece, level: number): Piece[] => {
    if (level === SPLITTERS.length || isAtomic(piece.text)) return [];
    const parts = split(piece, level);
    return [...(parts.length > 1 ? parts : []), ...parts.flatMap((part) => within(part, level + 1))];
  };
  return [{ text, start: 0 }, ...within({ text, start: 0 }, 0)];
}

/** The parts of a name change together, so it is one value, unless only numbers differ that are no address. */
function areTwoNames({ legacy, other }: Span): boolean {
  const withoutNumbers = ({ text }: Piece): string => text.replace(/\d+/g, "0");
  if (!NAME.test(legacy.text) || !NAME.test(other.text)) return false;
  return ADDRESS.test(legacy.text) || withoutNumbers(legacy) !== withoutNumbers(other);
}

function split(piece: Piece, level: number): Piece[] {
  // The last splitter looks back to the start, which is only quick in a short word.
  if (level === SPLITTERS.length - 1 && piece.text.length > CONTEXT_LENGTH) return [piece];
  const matches = [...piece.text.matchAll(SPLITTERS[level] as RegExp)];
  return matches.map(({ 0: text, index }) => ({ text, start: piece.start + index }));
}

function join(pieces: readonly Piece[]): Piece {
  return { text: pieces.map(({ text }) => text).join(""), start: pieces[0]?.start ?? 0 };
}

function withoutCommonEnds(ours: readonly Piece[], theirs: readonly Piece[]): [Piece[], Piece[]] {
  // One piece is always left, so that what was inserted has something to stand beside.
  const most = Math.min(ours.length, theirs.length) - 1;
  let [head, tail] = [0, 0];
  while (head < most && ours[head]?.text === theirs[head]?.text) head++;
  while (head + tail < most && ours.at(-1 - tail)?.text === theirs.at(-1 - tail)?.text) tail++;
  return [ours.slice(head, ours.length - tail), theirs.slice(head, theirs.length - tail)];
}

/** Whether the same separators stand in the same places. A number and its unit line up only if the unit is the same. */
function lineUp(ours: readonly Piece[], theirs: readonly Piece[], level: number): boolean {
  const isWord = (piece: Piece | undefined): boolean => /[\p{L}\p{N}]/u.test(piece?.text ?? "");
  if (ours.length !== theirs.length || (level === SPLITTERS.length - 1 && ours.length > 1)) return false;
  return ours.every((piece, index) => piece.text === theirs[index]?.text || (isWord(piece) && isWord(theirs[index])));
}
