import { createReadStream, type Stats } from "node:fs";
import { stat } from "node:fs/promises";
import { fileError, UserError } from "../../shared/errors.js";
import { plural } from "../../shared/format/text.js";
import type { Chunks } from "../../shared/text/plain-bytes.js";
import type { Recorded, Unreadable } from "./entry.js";
import { readRecording } from "./read.js";

const STANDARD_INPUT = "-";
const MAX_LISTED = 1000;
const FORMATS = "HAR, GoReplay, access logs, ALB logs, and lists of paths or URLs";

/** The recordings that the user named, read one after another. */
export class Recordings {
  /** How much of the files has been read. */
  bytesDone = 0;
  unreadableCount = 0;
  /** The first of the lines and records that could not be read. */
  readonly unreadable: Array<Unreadable & { readonly file: string }> = [];

  private constructor(
    readonly files: readonly string[],
    /** Undefined when one of them is a pipe. */
    readonly totalBytes: number | undefined,
  ) {}

  /** Refuses a file that is missing before any request is sent. */
  static async open(files: readonly string[]): Promise<Recordings> {
    const sizes = await Promise.all(files.map(sizeOf));
    const total = sizes.reduce((sum, size) => (sum === undefined || size === undefined ? undefined : sum + size), 0);
    return new Recordings(files, total);
  }

  /** Every request that can be read. Throws a `UserError` at the end of a file that has none. */
  async *requests(withResponses: boolean): AsyncGenerator<Recorded> {
    for (const file of this.files) {
      const before = this.unreadableCount;
      let firstFault: Unreadable | undefined;
      let isEmpty = true;
      for await (const entry of readRecording(this.#chunksOf(file), withResponses)) {
        if ("request" in entry) {
          isEmpty = false;
          yield entry;
        } else {
          firstFault ??= entry;
          if (this.unreadableCount++ < MAX_LISTED) this.unreadable.push({ file, ...entry });
        }
      }
      // Of the many files that a load balancer writes, one may well be empty.
      if (isEmpty && (firstFault || this.files.length === 1)) {
        throw nothingReadable(file, firstFault, this.unreadableCount - before);
      }
    }
  }

  async *#chunksOf(file: string): Chunks {
    try {
      for await (const chunk of file === STANDARD_INPUT ? process.stdin : createReadStream(file)) {
        yield chunk;
        this.bytesDone += chunk.length;
      }
    } catch (error) {
      throw fileError("read", file, error);
    }
  }
}

async function sizeOf(file: string): Promise<number | undefined> {
  if (file === STANDARD_INPUT) return undefined;
  const stats: Stats = await stat(file).catch((error) => Promise.reject(fileError("read", file, error)));
  if (stats.isDirectory()) throw fileError("read", file, { code: "EISDIR" });
  return stats.isFile() ? stats.size : undefined;
}

function nothingReadable(file: string, first: Unreadable | undefined, count: number): UserError {
  if (!first) return new UserError(`${file} holds no requests`);
  const more = count > 1 ? `, and ${plural(count - 1, "more fault")}` : "";
  return new UserError(
    `${file} holds no request that can be read (${first.position}: ${first.reason}${more}). The formats are ${FORMATS}`,
  );
}
