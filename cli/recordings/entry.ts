import type { HttpRequest } from "../../shared/http/message.js";
import type { RecordedAnswer } from "../../shared/replay/replayer.js";
import { Malformed } from "../../shared/text/malformed.js";

/** A request from a recording. */
export interface Recorded {
  readonly request: HttpRequest;
  /** Its response, or why the one in the recording cannot stand in for legacy. */
  readonly response?: RecordedAnswer | string | undefined;
  /** Why it cannot be replayed at all. */
  readonly skipReason?: string | undefined;
}

/** A line or record that cannot be read. The reason never quotes it, since it may hold a credential. */
export interface Unreadable {
  /** Such as `line 7`, `record 3` or `entry 12`, counted from 1. */
  readonly position: string;
  readonly reason: string;
}

export type Entry = Recorded | Unreadable;

/** What `read` gives, or the reason with which it refused. */
export function attempt<Read>(position: string, read: () => Read): Read | Unreadable {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed) return { position, reason: error.message };
    throw error;
  }
}

/** The reason for a line or record that is past its limit. */
export const tooLong = (limit: number): Malformed =>
  new Malformed(`it is longer than the limit of ${limit / 2 ** 20} MiB`);
