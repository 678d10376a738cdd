import { Malformed } from "../../shared/text/malformed.js";
import type { Chunks } from "../../shared/text/plain-bytes.js";
import { attempt, type Entry, type Recorded, tooLong } from "./entry.js";
import { readListLine } from "./list.js";
import { readAccessLogLine, readAlbLogLine } from "./logs.js";
import { split } from "./split.js";

export const MAX_LINE_LENGTH = 2 ** 20;

const LINES = { encoding: "utf8", separator: /\r{0,2}\n|\r(?=[^\n]{2}|[^\r\n])/, maxLength: MAX_LINE_LENGTH } as const;

/** A comment, an empty row of a spreadsheet, or the end-of-file mark of DOS. */
const NOTHING = /^(?:#|[\s,;]*$|\cZ$)/;

function readLine(line: string | undefined): Recorded {
  if (line === undefined) throw tooLong(MAX_LINE_LENGTH);
  const recorded = readAccessLogLine(line) ?? readAlbLogLine(line) ?? readListLine(line);
  if (recorded) return recorded;
  throw new Malformed("it is not a path, a URL, or a line of an access log or an ALB log");
}

/** Reads access logs, ALB logs and lists. Each line tells its own format, so a title or a cut first line does no harm. */
export async function* readLines(chunks: Chunks): AsyncGenerator<Entry> {
  let number = 0;
  for await (const lines of split(chunks, LINES)) {
    for (const untrimmed of lines) {
      number++;
      const line = untrimmed?.trim();
      if (line === undefined || !NOTHING.test(line)) yield attempt(`line ${number}`, () => readLine(line));
    }
  }
}
