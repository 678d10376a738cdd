// The signs that a candidate is no copy of legacy, although each of its values alone could have been legacy's.
import { groupsOf } from "../base/collections.js";
import { digest, READING_SLACK_MS, type Value } from "../compare/deviations/values.js";
import type { Evidence, Lesson } from "./lessons.js";
import { CLOCK_SLACK_MS, gapOf, has, isChoice } from "./profile.js";
import { changesIn, given, type Series } from "./series.js";

/** What one comparison says of a sign, in bits: how much likelier it is of a candidate with that fault than of a copy. */
export type Vote = readonly [sign: string, bits: number];

/** A measure that leans nine times in ten, against a fair coin. */
export const LEANING_BITS = Math.log2(0.9 / 0.5);
/** A vote against a sign outweighs several for it, so that a fix shows at once. */
const AGAINST_BITS = -3;
/** What a sign loses each time that it has no vote, so that one which is gone is forgotten. */
const ABSENT_BITS = -0.05;
/** A sign counts as showing until it has not done so in this many pairs. */
export const PATIENCE = 4;

const vote = (sign: string, shows: boolean, bits: number): Vote => [sign, shows ? bits : AGAINST_BITS];

/** A service's value, and the one that it gave before, if that is known. */
type Turn = readonly [value: Value, before?: Value | undefined];

const move = ([value, before]: Turn): number => Number(value.amount) - Number(before?.amount);
const repeats = ([value, before]: Turn): boolean => value.text === before?.text;

/** A copy of legacy has more of each as often as it has less. Their signs are `+length`, `-length` and so on. */
const MEASURES: Readonly<Record<string, (turn: Turn) => number>> = {
  length: ([{ text }]) => text.length,
  variety: ([{ text }]) => new Set(text).size,
  sign: ([{ amount }]) => Math.sign(Number(amount)),
  roundness: ([{ text, amount }]) => Number(amount !== undefined && /00Z?$/.test(text)),
  change: (turn) => Number(!repeats(turn)),
  step: (turn) => Number(Math.abs(move(turn)).toPrecision(9)),
  rise: (turn) => Math.sign(move(turn)),
  // Ids that are made from the time, or counted up, begin as the last one did.
  likeness: ([{ text, amount }, before]) =>
    before && amount === undefined ? [...text].findIndex((one, at) => one !== before.text[at]) >>> 0 : Number.NaN,
};

export const isMeasured = (sign: string): boolean => /^[+-]/.test(sign);

/** A time has its layout and its distance checked, which leaves only a clock that is coarser than legacy's. */
const OF_TIMES = ["roundness", "change", "rise"];

export function measure(legacy: Turn, candidate: Turn, { profile, type, isData }: Lesson): Vote[] {
  const [[own], [other]] = [legacy, candidate];
  if (own.text === other.text || isData || type === "order") return [];
  const gaps = Object.entries(MEASURES)
    .filter(([name]) => !own.time || OF_TIMES.includes(name))
    .map(([name, of]) => [name, of(candidate) - of(legacy)] as const);
  // Among a few values, how often each comes is a measure too.
  if (!has(profile, "varied")) gaps.push([digest(other.text), 1], [digest(own.text), -1]);
  return gaps.flatMap(([name, gap]) =>
    gap ? [vote(`+${name}`, gap > 0, LEANING_BITS), vote(`-${name}`, gap < 0, LEANING_BITS)] : [],
  );
}

const areApart = (a: Value, b: Value): boolean => a.text !== b.text && !(gapOf(a, b) <= (a.time ? CLOCK_SLACK_MS : 0));

/** Whether all of the candidate's amounts lie beyond all of legacy's. A count that both raise in turns does not. */
export function sidesOf(legacy: readonly Value[], candidate: readonly Value[], bits: number): Vote[] {
  if ([...legacy, ...candidate].some(({ amount }) => amount === undefined)) return [];
  const lies = (side: number): boolean =>
    legacy.every((a) => candidate.every((b) => side * (Number(b.amount) - Number(a.amount)) > 0 && areApart(a, b)));
  return [vote("above", lies(1), bits), vote("below", lies(-1), bits)];
}

/** Each service repeats itself, and the two disagree. Two that take turns at the same values never agree either. */
function keepsApart(legacy: Turn, candidate: Turn): Vote[] {
  const takesTurns = !repeats(legacy) && !repeats(candidate) && candidate[0].text === legacy[1]?.text;
  const isAgainst = takesTurns || !areApart(legacy[0], candidate[0]);
  return isAgainst || (repeats(legacy) && repeats(candidate)) ? [vote("apart", !isAgainst, 2)] : [];
}

/** Legacy goes on keeping a link that the candidate broke in its first answer, and the candidate breaks it again. */
function breaksLink({ broken, legacy }: Series, pair: number): Vote[] {
  const link = broken.find(
    (one) => one.holds("legacy", 1) && legacy.slice(0, pair).every((_, at) => one.holds("legacy", at) !== false),
  );
  const [own, other] = [link?.holds("legacy", pair), link?.holds("candidate", pair)];
  return own === undefined || other === undefined ? [] : [vote("unlinked", own && !other, 2)];
}

/** The votes of one pair of a series. Where legacy keeps no order, the candidate may keep any. */
export function votesAt(series: Series, pair: number, lesson: Lesson): Vote[] {
  const [legacy, candidate] = [series.legacy, series.candidate].map(
    (values): Turn | undefined => values[pair] && [values[pair], given(values.slice(0, pair)).at(-1)],
  );
  if (!legacy?.[1] || !candidate?.[1] || lesson.isData || lesson.type === "order") return [];
  const lately = given(legacy).filter(({ at }) => legacy[0].at - at <= READING_SLACK_MS);
  return [
    ...keepsApart(legacy, candidate),
    ...breaksLink(series, pair),
    ...(series.isSteady ? [] : sidesOf(lately, given(candidate), 1.5)),
    // Where legacy is steady, only how often it gives the other value is in question.
    ...(series.isSteady && !isChoice(lesson.profile, candidate[0]) ? [] : measure(legacy, candidate, lesson)),
  ];
}

const bySign = (votes: readonly Vote[]): Array<[Vote, ...Vote[]]> => groupsOf(votes, ([sign]) => sign);
export const isFor = ([, bits]: Vote): boolean => bits > 0;

/** The signs that a series has shown lately, up to some pair, with no vote against them. */
export function signsOf(series: Series, pair: number, lesson: Lesson): string[] {
  const votes = Array.from({ length: Math.min(pair, PATIENCE) }, (_, back) => votesAt(series, pair - back, lesson));
  return bySign(votes.flat()).flatMap((all) => (all.every(isFor) ? all[0][0] : []));
}

/** For each sign, the vote of most of a list's elements. */
export const majority = (votes: readonly Vote[]): Vote[] =>
  bySign(votes).flatMap((all) => {
    const lead = 2 * all.filter(isFor).length - all.length;
    return all.filter((one) => one[1] * lead > 0).slice(0, 1);
  });

/**
 * The votes of the newest pair on one subject. A fault may be in one element of a list, so those that have shown a sign
 * before speak for it. One that only this pair of legacy's has opened is no fair witness.
 */
export function votesOn(all: readonly Series[], pair: number, lesson: Lesson): Vote[] {
  const open = all.filter(({ legacy, candidate }) => changesIn([candidate[0], ...legacy.slice(0, pair)]) > 0);
  const earlier = open.map((one) => signsOf(one, pair - 1, lesson));
  const known = new Set(earlier.flat());
  const votes = open.flatMap((one, at) =>
    votesAt(one, pair, lesson).filter(([sign]) => !known.has(sign) || earlier[at]?.includes(sign)),
  );
  // The first pair was asked for because of the answers before it, so it can only speak against a sign.
  return majority(votes).filter((one) => pair > 1 || !isFor(one));
}

/** The evidence with one more comparison added. A sign that is far past its `proof` would outlast its fault. */
export function weigh(evidence: Evidence, votes: readonly Vote[], proof = Number.POSITIVE_INFINITY): Evidence {
  const cast = new Map(votes);
  const weighed = [...new Set([...Object.keys(evidence), ...cast.keys()])].map((sign) => {
    const bits = Math.min((evidence[sign] ?? 0) + (cast.get(sign) ?? ABSENT_BITS), proof - AGAINST_BITS / 2);
    return [sign, Number(bits.toFixed(2))] as const;
  });
  return Object.fromEntries(weighed.filter(([, bits]) => bits > 0));
}
