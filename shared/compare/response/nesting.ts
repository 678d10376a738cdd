import { asBuffer } from "../../http/message.js";
import { LIMITS } from "../limits.js";

/** Going through all of two identical bodies would take several times as long as the rest of their comparison. */
const BYTES_COUNTED = 2 ** 14;
const FIRST_MARK = /^(?:\xef\xbb\xbf)?\s*([[{<])/;
const BRACKET = /[[\]{}]/g;
const TAG = /<\/|\/>|<(?![!?])/g;

/**
 * Whether the start of a body hints that it is past the limit on nesting or on entities, which only parsing it can
 * tell. The count is rough, as it takes in the brackets and tags inside text, so half a limit is a hint.
 */
export function mayNestTooDeep(bytes: Uint8Array): boolean {
  const start = asBuffer(bytes).toString("latin1", 0, BYTES_COUNTED);
  const mark = FIRST_MARK.exec(start)?.[1];
  if (mark === "<") return start.includes("<!ENTITY") || reaches(LIMITS.markupDepth / 2, start, TAG);
  return mark !== undefined && reaches(LIMITS.depth / 2, start, BRACKET);
}

function reaches(levels: number, text: string, marks: RegExp): boolean {
  if (text.length < levels) return false;
  let depth = 0;
  for (const mark of text.match(marks) ?? []) {
    depth = mark === "[" || mark === "{" || mark === "<" ? depth + 1 : Math.max(0, depth - 1);
    if (depth === levels) return true;
  }
  return false;
}
