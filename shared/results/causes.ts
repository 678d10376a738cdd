import { generalisePath } from "../compare/paths.js";
import type { DifferenceKind } from "../compare/types.js";
import { shorten } from "../format/text.js";
import { iso } from "../time.js";
import type { MismatchRecord } from "./record.js";

/** What the records of one bug on one route have in common. For an error, `path` holds the reason. */
export interface CauseKey {
  readonly path: string;
  readonly kind: DifferenceKind | "error";
}

export interface Cause extends CauseKey {
  /** The number of samples that show it. */
  readonly count: number;
  readonly firstSeen: string;
  readonly lastSeen: string;
  /** Ids of some of their records, newest first. */
  readonly examples: readonly string[];
}

const MAX_CAUSES_OF_A_RECORD = 20;
const MAX_PATH_LENGTH = 300;
const MAX_EXAMPLES = 3;

export const causeId = ({ kind, path }: CauseKey): string => `${kind} ${path}`;

/** The distinct causes that a record shows. */
export function causesOf(record: MismatchRecord): CauseKey[] {
  if (record.outcome === "error")
    return [{ kind: "error", path: shorten(record.reason ?? "no answer", MAX_PATH_LENGTH) }];
  const causes = new Map<string, CauseKey>();
  for (const { path, kind } of record.differences) {
    const cause = { kind, path: shorten(path.endsWith("…") ? path : generalisePath(path), MAX_PATH_LENGTH) };
    if (causes.set(causeId(cause), cause).size === MAX_CAUSES_OF_A_RECORD) break;
  }
  return [...causes.values()];
}

export function mergeCause(known: Cause | undefined, more: Cause): Cause {
  if (!known) return more;
  const [older, newer] = known.lastSeen <= more.lastSeen ? [known, more] : [more, known];
  return {
    ...newer,
    count: known.count + more.count,
    firstSeen: iso(Math.min(Date.parse(known.firstSeen), Date.parse(more.firstSeen))),
    examples: [...newer.examples, ...older.examples].slice(0, MAX_EXAMPLES),
  };
}

export function commonestFirst(causes: Iterable<Cause>): Cause[] {
  return [...causes].sort((a, b) => b.count - a.count || causeId(a).localeCompare(causeId(b)));
}
