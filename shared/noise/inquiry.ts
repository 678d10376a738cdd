import { groupsOf } from "../base/collections.js";
import { type Deviation, dateOf, type Reading, readAgainst } from "../compare/deviations/deviations.js";
import type { OpenResponse } from "../compare/response/compare-responses.js";
import type { CompareOptions, CompareRules } from "../compare/types.js";
import type { Use } from "./budget.js";
import { decide, type Finding, type Hint, isOpaque, learn, stands } from "./decision.js";
import { linkedSeries } from "./links.js";
import type { Memory } from "./memory.js";
import { firstOfEachSubject, type Series } from "./series.js";

/** The two services' answers to one request. */
export interface Answers {
  readonly legacy: OpenResponse;
  readonly candidate: OpenResponse;
}

/** The two answers, and the rules under which they are compared. */
export interface Compared extends Answers {
  readonly rules: CompareRules;
  readonly options: CompareOptions;
  /** Whether both were asked for at once. Otherwise one is from the capture. */
  readonly areSimultaneous: boolean;
}

/** Legacy's control, and the candidate's answer from the same moment if it gave one. */
export type Pair = Pick<Answers, "legacy"> & Partial<Answers>;

/** The most pairs for one sample: enough to meet what legacy does one time in twenty. */
const MOST_PAIRS = 60;
/** A mere doubt, many spots or a large body get fewer, but always enough to prove a steady difference. */
const FEWEST_PAIRS = 12;
const SPOTS_READ = 3000;
const BYTES_READ = 2 ** 22;

/** What pairs have shown of one sample. */
export interface Inquiry {
  /** The answers whose differences the series hold: as a rule the first control, and the candidate's first answer. */
  readonly answers: Answers;
  readonly findings: ReadonlyMap<Series, Finding>;
  /** Whether the control was another kind of answer than the sample's, as when a resource has gone. */
  readonly hasChangedKind: boolean;
  /** Whether the candidate gave no answer in the first pair. */
  readonly hasCandidateFailed: boolean;
}

/** Asks for pairs until each of a sample's deviations is decided. Gives undefined if the first shows nothing. */
export async function inquire(
  sample: Compared,
  memory: Memory,
  hints: ReadonlyMap<string, Hint>,
  first: Pair,
  askAgain: (use: Use) => Promise<Pair | undefined>,
): Promise<Inquiry | undefined> {
  const control = first.legacy;
  // If the candidate answered in the second before legacy did, no answer of legacy's is from its time.
  const isEarly =
    sample.areSimultaneous &&
    dateOf(sample.candidate) < dateOf(sample.legacy) &&
    first.candidate &&
    dateOf(first.candidate) >= dateOf(control);
  const answer = (isEarly && first.candidate) || sample.candidate;
  // Everything is read against the control, since the data may have moved on since the capture.
  let reference = control;
  const read = async (other: OpenResponse | undefined): Promise<Reading | undefined> =>
    other && readAgainst(reference, other, sample.rules, sample.options);
  let [captured, own] = [await read(sample.legacy), await read(answer)];
  if (!captured || !own || (captured.isUnlike && own.isUnlike)) return undefined;
  // A control that lacks a field which both answers have cannot tell whether they agree on it.
  const isLacking = ({ id, type, text }: Deviation): boolean =>
    type === "shape" && /^(?:absent|null)$/.test(text) && Boolean(captured?.deviations.has(id));
  if (!captured.isUnlike && [...own.deviations.values()].some(isLacking)) {
    reference = sample.legacy;
    [captured, own] = [await read(sample.legacy), await read(answer)];
    if (!captured || !own) return undefined;
  }

  const legacy = [captured.isUnlike ? undefined : captured];
  const candidate: Array<Reading | undefined> = [own];
  let findings = new Map<Series, Finding>();
  let pair: Pair | undefined = first;
  while (pair) {
    const [left, right] = [await read(pair.legacy), await read(pair.candidate)];
    if (!left || left.isUnlike) break;
    legacy.push(left);
    candidate.push(pair.candidate?.status === answer.status && right?.isUnlike === own.isUnlike ? right : undefined);
    const series = linkedSeries(legacy, candidate);
    for (const all of groupsOf(series, ({ key }) => key)) memory.set(learn(memory.get(all[0].subject), all));
    findings = new Map(series.map((one) => [one, decide(one, memory.get(one.subject), hints.get(one.key))]));
    if (own.isUnlike) settleAtOnce(findings);
    const use: Use | undefined =
      own.isUnlike || !pair.candidate ? undefined : nextUse(findings, legacy.length - 1, control);
    pair = use && (await askAgain(use));
  }
  if (legacy.length === 1) return undefined;
  return {
    answers: { legacy: reference, candidate: answer },
    findings,
    hasChangedKind: captured.isUnlike,
    hasCandidateFailed: !first.candidate,
  };
}

/** Another kind of answer is never noise, so what the candidate repeats of it is proven. */
function settleAtOnce(findings: Map<Series, Finding>): void {
  for (const [series, finding] of findings) {
    if (stands(finding)) findings.set(series, series.cameAgain > 0 ? "proven" : "likely");
  }
}

/** What another pair would be for, if one is wanted. */
function nextUse(findings: ReadonlyMap<Series, Finding>, pairs: number, { body }: OpenResponse): Use | undefined {
  const affordable = Math.max(
    FEWEST_PAIRS,
    Math.min(MOST_PAIRS, SPOTS_READ / findings.size, BYTES_READ / body.bytes.length),
  );
  const isOpen = (wanted: Finding): boolean =>
    [...findings].some(
      ([series, finding]) => finding === wanted && pairs < (isOpaque(series) ? FEWEST_PAIRS : affordable),
    );
  if (isOpen("likely")) return "more";
  if (isOpen("suspect")) return "lead";
  // In a long list, chance always casts some doubt on one element or another.
  const isDoubtful = firstOfEachSubject(findings.keys()).some((one) => findings.get(one) === "doubtful");
  return pairs < FEWEST_PAIRS && isDoubtful ? "doubt" : undefined;
}
