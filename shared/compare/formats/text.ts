import { checkValues } from "../limits.js";
import type { Document } from "./document.js";

const LINE_ENDS = { "\r\n": "CRLF", "\n": "LF", "\r": "CR" } as const;

/** Text as a list of lines. How they end is kept apart, so that another kind of line end is one difference. */
export function readText(text: string): Document {
  checkValues(text, /\r\n|\n|\r/);
  const lines = text.split(/\r\n|\n|\r/);
  const ended = lines.at(-1) === "";
  if (ended) lines.pop();
  const used = new Set(text.match(/\r\n|\n|\r/g));
  const names = Object.entries(LINE_ENDS).flatMap(([end, name]) => (used.has(end) ? name : []));
  const kinds = names.join(" and ") || LINE_ENDS["\n"];
  return {
    format: "text",
    tree: lines,
    layout: { "text:line-ends": ended ? kinds : `${kinds}, none after the last line` },
  };
}
