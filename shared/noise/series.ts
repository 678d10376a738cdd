import { groupsOf } from "../base/collections.js";
import type { Deviation, Reading } from "../compare/deviations/deviations.js";
import { isWithin, type Positions, placeOf } from "../compare/deviations/place.js";
import { locate, type Range } from "../compare/deviations/spans.js";
import { readValue, type Value } from "../compare/deviations/values.js";
import type { Difference } from "../compare/types.js";
import { keyOf, type Subject } from "./lessons.js";

/** A service's values at one spot: the sample's own, and then one for each pair. An answer that lacks it has none. */
export type Values = ReadonlyArray<Value | undefined>;

export const given = (values: Values): Value[] => values.filter((value) => value !== undefined);

export const changesIn = (values: Values): number =>
  given(values).filter((one, at, all) => at > 0 && one.text !== all[at - 1]?.text).length;

/** The two values of a series that has had no pair. */
export const firstValues = ({ legacy, candidate }: Series): [Value, Value] =>
  [legacy[0], candidate[0]] as [Value, Value];

export const lastPair = ({ legacy }: Series): number => legacy.length - 1;

export type Side = "legacy" | "candidate";

/** A rule among several spots that legacy's first answer follows. */
export interface Link {
  readonly name: string;
  /** Whether one of a service's answers follows it too. Undefined if that answer cannot tell. */
  holds(side: Side, at: number): boolean | undefined;
}

/** What both services have put at one spot, in all their answers to one request. */
export interface Series {
  readonly subject: Subject;
  readonly key: string;
  readonly exact: string;
  readonly positions: Positions;
  /** The words that lead up to it in its text. */
  readonly before: string;
  readonly legacy: Values;
  readonly candidate: Values;
  /** The differences that show it in the candidate's first answer, and how many of its later answers deviate there too. */
  readonly differences: readonly Difference[];
  readonly cameAgain: number;
  /** Set for a sort order that is lost only through changed values. */
  readonly isImplied: boolean;
  /** Whether legacy has the same there in every answer and, for an order, the same elements too. */
  readonly isSteady: boolean;
  /** Its links to other spots that legacy's first answer keeps, and the candidate's does not. `linkedSeries` finds them. */
  broken: readonly Link[];
}

/** A service's answers to one request, each as it deviates from the same answer of legacy's. */
export type Readings = ReadonlyArray<Reading | undefined>;

const covers = (outer: Range, inner: Range): boolean => outer.start <= inner.start && inner.end <= outer.end;
const overlap = (a: Range, b: Range): boolean => covers(a, b) || (a.start < b.end && b.start < a.end);

/** A series for each spot that legacy varies, or in which the candidate's first answer deviates. */
export function seriesOf(legacy: Readings, candidate: Readings): Series[] {
  const all = [candidate[0], ...legacy].flatMap((reading) => [...(reading?.deviations.values() ?? [])]);
  const distinct = new Map(all.reverse().map((one) => [`${one.id} ${one.isReplaced}`, one]));
  return [...distinct.values()].reverse().flatMap((deviation) => seriesIn(deviation, legacy, candidate));
}

export const firstOfEachSubject = (all: Iterable<Series>): Series[] =>
  groupsOf(all, ({ key }) => key).map(([first]) => first);

function seriesIn(deviation: Deviation, legacy: Readings, candidate: Readings): Series[] {
  const { id, part, type, exact, text, isReplaced, isImplied = false } = deviation;
  const { path, positions } = placeOf(exact);
  // What another element holds says nothing of this one, but any value is evidence of what may stand in its place.
  const own = (reading: Reading | undefined): Deviation | undefined => {
    const found = reading?.deviations.get(id);
    return found?.isReplaced && !isReplaced ? undefined : found;
  };
  const first = candidate[0]?.deviations.get(id);
  const answers = first && first.isReplaced !== isReplaced ? candidate.with(0, undefined) : candidate;
  const hasOtherElements = type === "order" && legacy.some((reading) => reading?.reshaped.includes(exact));
  const varied = joinRanges(legacy.flatMap((reading) => own(reading)?.spans ?? []));
  const others = own(answers[0])?.spans.filter((span) => !varied.some((range) => covers(range, span))) ?? [];

  return [...varied, ...others].map((range) => {
    const { spot, before } = locate(text, range);
    const subject = { part, path, spot, type, isReplaced };
    // That legacy varies some of a range does not make all of it vary.
    const legacyValue = (reading: Reading | undefined): Value | undefined =>
      reading && valueIn(varied.includes(range) ? reading : { ...reading, deviations: new Map() }, deviation, range);
    const deviates = (reading: Reading | undefined): boolean =>
      Boolean(own(reading)?.spans.some((span) => covers(range, span)));
    const values = legacy.map(legacyValue);
    const isSteady = values.every((value) => value && value.text === values[0]?.text) && !hasOtherElements;
    return {
      subject,
      key: keyOf(subject),
      exact,
      positions,
      before,
      isImplied,
      isSteady,
      broken: [],
      legacy: values,
      candidate: answers.map((reading) => reading && valueIn(reading, deviation, range)),
      differences: deviates(answers[0]) ? (own(answers[0]) as Deviation).differences : [],
      cameAgain: answers.slice(1).filter(deviates).length,
    };
  });
}

function joinRanges(ranges: readonly Range[]): Range[] {
  const joined: Range[] = [];
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (!last || !overlap(last, range)) joined.push({ start: range.start, end: range.end });
    else joined[joined.length - 1] = { start: last.start, end: Math.max(last.end, range.end) };
  }
  return joined;
}

/** What an answer has in place of a range of a deviation's text. */
function valueIn(reading: Reading, { id, exact, type, text, isReplaced }: Deviation, range: Range): Value | undefined {
  const own = reading.deviations.get(id);
  if (!own || own.isReplaced !== isReplaced) {
    const holdsIt = (path: string): boolean => isWithin(exact, path);
    if (reading.gone.some(holdsIt) || (!isReplaced && reading.replaced.some(holdsIt))) return undefined;
  }
  if (type === "order") return { text: own?.spans[0]?.text ?? "", at: reading.at, forms: own?.forms ?? [] };
  const spans = own?.spans.filter((span) => overlap(range, span)) ?? [];
  if (!spans.every((span) => covers(range, span))) return undefined;
  const edited = spans.reduceRight(
    (whole, span) => whole.slice(0, span.start) + span.text + whole.slice(span.end),
    text,
  );
  return readValue(edited.slice(range.start, edited.length - (text.length - range.end)), reading.at);
}
