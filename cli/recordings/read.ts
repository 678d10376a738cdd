import { Malformed } from "../../shared/text/malformed.js";
import { type Chunks, peek, plainBytes } from "../../shared/text/plain-bytes.js";
import type { Entry } from "./entry.js";
import { isGoReplay, readGoReplay } from "./goreplay.js";
import { readLines } from "./lines.js";

/** How much of a file tells its format. */
const START_BYTES = 16 * 1024;

// A JSON object on the first line of a log is only a stray line.
const isHar = (start: string): boolean => /^\s*\{(?:\s*"log"\s*:\s*\{|[ \t]*[\r\n]|.*"entries"\s*:)/.test(start);

/**
 * Streams the entries of a recording, whose compression, encoding and format are told from its content. No content
 * makes it throw. `withResponses` asks for the recorded responses too.
 */
export async function* readRecording(source: Chunks, withResponses: boolean): AsyncGenerator<Entry> {
  const [bytes, chunks] = await peek(plainBytes(source), START_BYTES);
  const start = bytes.toString("latin1", 0, START_BYTES);
  try {
    if (isHar(start)) yield* (await import("./har.js")).readHar(chunks, withResponses);
    else yield* isGoReplay(start) ? readGoReplay(chunks, withResponses) : readLines(chunks);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    yield { position: "the rest", reason: error.message };
  }
}
