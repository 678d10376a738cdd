// Whether a difference is noise. Legacy is its own control: a difference stands if the candidate gives a value that
// legacy never has, or departs from legacy in one way for longer than chance allows.

import { MINUTE } from "../base/time.js";
import { hasPositions, mergePositions } from "../compare/deviations/place.js";
import { digest, isNow, offsetGap, READING_SLACK_MS, type Value } from "../compare/deviations/values.js";
import { isSuspect, type Lesson, mountingSigns, proofOf } from "./lessons.js";
import { CLOCK_SLACK_MS, fits, has, isChoice, mergeProfiles, profileOf } from "./profile.js";
import { changesIn, firstValues, given, type Link, lastPair, type Series } from "./series.js";
import { isFor, isMeasured, measure, PATIENCE, signsOf, type Vote, votesAt, votesOn, weigh } from "./signs.js";

/**
 * - `noise`: the candidate's value could have been legacy's.
 * - `written`: it is explained only by a change in the data.
 * - `doubtful`: it is noise, unless more pairs show otherwise.
 * - `suspect`: the same, with good reason to ask for them.
 * - `likely`: it is a difference, unless more pairs show otherwise.
 * - `proven`: it is a difference.
 * - `unsure`: it is a difference, or a figure of the process.
 */
export type Finding = "noise" | "written" | "doubtful" | "suspect" | "likely" | "proven" | "unsure";

export const stands = (finding: Finding): boolean => finding === "likely" || finding === "proven";

/** The first samples of a subject are all paired, and any doubt in them is followed up. */
export const FIRST_SAMPLES = 4;

/** What one sample, with those before it, hints of a subject. */
export interface Hint {
  /** The signs that samples have now shown too often for chance. Only one sample is given each lead. */
  readonly leads: readonly string[];
  /** Whether the candidate has lately given the same value, beside another of legacy's. */
  readonly isRepeat: boolean;
}

/** The finding for the candidate's first value in a series, once the lesson has had its pairs added. */
export function decide(series: Series, lesson: Lesson, hint: Hint | undefined): Finding {
  const [first] = series.candidate;
  if (!first) return "noise";
  const shown = signsOf(series, lastPair(series), lesson);
  if (series.differences.length > 0) {
    if (showsProvenSign(series, lesson)) return "proven";
    // A fault may be in some requests only, and one pair of another may show its sign by chance.
    if (isAnyProven(lesson, shown)) return lastPair(series) > 1 || series.isSteady ? "proven" : "likely";
  }
  if (isUnknown(first, series, lesson)) return findUnknown(series, lesson);
  const isAsCaptured = isAccountedFor(first, { ...series, legacy: series.legacy.slice(0, 1) }, lesson);
  return findBias(series, lesson, shown, hint) ?? (isAsCaptured || isLearned(lesson) ? "noise" : "written");
}

/** The finding for a value that legacy has not shown yet, but still may. */
function findUnknown(series: Series, lesson: Lesson): Finding {
  if (lesson.isData && isStray(series, lesson)) return "suspect";
  if (isProven(lesson, "unknown") && given(series.legacy).length > 1) return "proven";
  const isRepeated = given(series.candidate).length > 1 && isAlwaysUnknown(series, lesson);
  return isHeldSteady(series, lesson) || isRepeated ? "likely" : "doubtful";
}

/** The finding for a value that legacy could have given, if a sign that is not yet proven is worth more pairs. */
function findBias(series: Series, lesson: Lesson, shown: readonly string[], hint?: Hint): Finding | undefined {
  const pairs = lastPair(series);
  const votes = series.differences.length > 0 ? votesAt(series, pairs, lesson) : [];
  const rising = shown.filter((sign) => votes.some(([one]) => one === sign));
  if (rising.includes("-change") && neverRepeats(lesson)) return "likely";
  if (rising.includes("apart") || (rising.includes("unlinked") && breaksFirmLink(series, lesson))) return "suspect";

  const mounting = mountingSigns(lesson);
  const isFollowed = (sign: string): boolean => shown.includes(sign) || (isMeasured(sign) && pairs < PATIENCE);
  const isOpen = !lesson.isData && !isAnyProven(lesson, mounting);
  if (isOpen && [...mounting, ...(hint?.leads ?? [])].some(isFollowed)) return "suspect";
  // Some measure leans in nearly every pair, and among a few values any sign may show by chance.
  const isTelling = has(lesson.profile, "varied") || Number(lesson.paired) <= FIRST_SAMPLES;
  const rare = rising.filter((sign) => !isMeasured(sign) || sign === "-change");
  return rare.some((sign) => isTelling || lesson.evidence?.[sign]) ? "doubtful" : undefined;
}

/** The finding for a series that has had no pair. */
export function decideUnpaired(series: Series, lesson: Lesson, hint: Hint | undefined): Finding {
  const [legacy, candidate] = firstValues(series);
  if (isAccountedFor(candidate, series, lesson)) return "noise";
  if (showsProvenSign(series, lesson)) return "proven";
  if (breaksFirmLink(series, lesson) && isProven(lesson, "unlinked")) return "proven";
  if (hint?.isRepeat && neverRepeats(lesson)) return "likely";
  const fitsLesson = (value: Value): boolean => fits(lesson.profile, lesson.type, value, [legacy]);
  const applies =
    lesson.paired && lesson.samples > 1 && isLearned(lesson) && hasPositions(lesson.positions, series.positions);
  if (!fitsLesson(candidate) && isProven(lesson, "unknown")) return "proven";
  return applies && fitsLesson(legacy) && fitsLesson(candidate) ? "noise" : "likely";
}

/** Whether a sample's own two values show a sign that pairs have proven. Only a suspect lesson has such a sign. */
function showsProvenSign({ legacy: [own], candidate: [other] }: Series, lesson: Lesson): boolean {
  if (!own || !other || !isSuspect(lesson)) return false;
  return measure([own], [other], lesson).some((vote) => isFor(vote) && isProven(lesson, vote[0]));
}

/** Whether a value is one that legacy has never shown. Where legacy is steady, any other is. */
function isUnknown(value: Value | undefined, series: Series, lesson: Lesson): boolean {
  if (!value || isAccountedFor(value, series, lesson)) return false;
  if (isHeldSteady(series, lesson)) return true;
  return lesson.isData ? !followsData(series) : !fits(lesson.profile, series.subject.type, value, given(series.legacy));
}

/** Whether all of the candidate's values in a series are unknown. */
const isAlwaysUnknown = (series: Series, lesson: Lesson): boolean =>
  given(series.candidate).every((value) => isUnknown(value, series, lesson));

/** Whether the candidate only sometimes gives a value that legacy has also given at times, as with a rare cache miss. */
const isStray = (series: Series, lesson: Lesson): boolean =>
  isChoice(lesson.profile, series.candidate[0] as Value) && !isAlwaysUnknown(series, lesson);

/** Whether legacy's own answers to the request account for a value. */
export function isAccountedFor(value: Value, { legacy, subject }: Series, { profile }: Lesson): boolean {
  // A list that is as long as it was at the capture need not hold the same.
  const own = given(subject.type === "length" ? legacy.slice(1) : legacy);
  const isSameTime = (time: Value): boolean => {
    const followsClock = has(profile, "clock") && (isNow(time) || !has(profile, "now"));
    if (followsClock) return offsetGap(time, value) <= CLOCK_SLACK_MS;
    return (isNow(time) || isLongApart(time, value, subject.path)) && offsetGap(time, value) <= READING_SLACK_MS;
  };
  return own.some((one) => one.text === value.text || isSameTime(one));
}

const isLongApart = (legacy: Value, candidate: Value, path: string): boolean =>
  path === "expires" || Math.abs(candidate.at - legacy.at) > MINUTE;

/** Whether two times are as far from their own answers' `Date`. For answers given long apart, that needs no control. */
export function keepsOffset({ legacy: [own], candidate: [other], subject }: Series): boolean {
  return Boolean(own && other && isLongApart(own, other, subject.path) && offsetGap(own, other) <= READING_SLACK_MS);
}

/** Whether legacy keeps to one value for this request, and is not known to repeat values there by chance. */
function isHeldSteady({ isSteady, legacy, candidate }: Series, { isData, profile }: Lesson): boolean {
  // A single repeat may be its first by chance, unless the candidate repeats itself too.
  const isNoChance = !has(profile, "repeats") && (legacy.length > 2 || changesIn(candidate) === 0);
  return isSteady && (isData === true || isNoChance);
}

/** Whether the data has moved since the capture, and both services have followed it. */
function followsData({ legacy, candidate }: Series): boolean {
  return (
    legacy[0]?.text !== legacy[1]?.text &&
    legacy.some((value, at) => at > 0 && value && value.text === candidate[at]?.text)
  );
}

/** Chance has few tries at an unknown value, as legacy soon shows it too, so that proof need not grow. */
const isProven = (lesson: Lesson, sign: string): boolean =>
  (lesson.evidence?.[sign] ?? 0) > proofOf(sign === "unknown" ? { paired: 1 } : lesson);

const isAnyProven = (lesson: Lesson, signs: readonly string[]): boolean => signs.some((sign) => isProven(lesson, sign));

/** Whether a lesson is of noise, or of data that keeps moving, and does not only change as a nonce does once it is used. */
const isLearned = (lesson: Lesson): boolean =>
  !lesson.isData || lesson.type === "order" || Number(lesson.profile.becomes?.length) > 1;

/** Whether legacy has given many values, and never the same one twice to one request. */
const neverRepeats = ({ isData, profile }: Lesson): boolean =>
  !isData && has(profile, "varied") && !has(profile, "repeats");

/** The form of a profile that says that a link does not always hold. */
const looseForm = ({ name }: Link): string => `breaks ${digest(name)}`;

/** Whether the candidate breaks a link that has always held so far. */
export const breaksFirmLink = ({ broken }: Series, { profile, isData }: Lesson): boolean =>
  !isData && broken.some((link) => !has(profile, looseForm(link)));

/** Bytes and statuses are never noise. */
export const isOpaque = ({ subject }: Series): boolean => /^(?:bytes|undecodable|unread|status)$/.test(subject.type);

/** A lesson with the newest pair added to it. `all` are one sample's series of its subject. */
export function learn(known: Lesson, all: readonly Series[]): Lesson {
  const lesson = learnFromLegacy(known, all);
  const number = lastPair(all[0] as Series);
  const votes = [...votesOn(all, number, lesson), ...voteOnUnknown(all, number, lesson)];
  const evidence = weigh(lesson.evidence ?? {}, votes, proofOf(lesson));
  return { ...lesson, evidence, paired: (lesson.paired ?? 0) + (number === 1 ? 1 : 0) };
}

/** In one pair, a known value of legacy's and an unknown one of the candidate's have at most one chance in four. */
function voteOnUnknown(all: readonly Series[], pair: number, lesson: Lesson): Vote[] {
  const odd = all.find((one) => given(one.legacy).length > 1 && isUnknown(one.candidate[0], one, lesson));
  if (!odd || isStray(odd, lesson)) return [];
  const bits = isHeldSteady(odd, lesson) || isAlwaysUnknown(odd, lesson) ? 2 : 1;
  return [["unknown", Number(pair === 1) + (isUnknown(odd.candidate[pair], odd, lesson) ? bits : 0)]];
}

/** A lesson with legacy's values in the newest pair added to it. `all` are one sample's series of its subject. */
function learnFromLegacy(lesson: Lesson, all: readonly Series[]): Lesson {
  const { type } = lesson;
  const varying = all.filter((series) => changesIn(series.legacy) > 0 && !isOpaque(series));
  if (varying.length === 0) return lesson;
  const isData = lesson.isData && !varying.some(wavers) ? true : undefined;
  const isNovel = ({ legacy }: Series): boolean => {
    if (lesson.isData) return changesIn(legacy.slice(-2)) > 0;
    const others = (value: Value): Value[] => given(legacy).filter((one) => one !== value);
    const newest = given(legacy.length > 2 ? legacy.slice(-1) : legacy);
    return newest.some((value) => !fits(lesson.profile, type, value, others(value)));
  };
  // A link that comes and goes by chance shows that on either side.
  const isLoose = (link: Link, at: number): boolean =>
    link.holds("legacy", at) === false || (link.holds("candidate", at) === true && !lesson.evidence?.unlinked);
  const loose = varying.flatMap((one) => one.broken.filter((link) => isLoose(link, lastPair(one))).map(looseForm));
  const profiles = [{ forms: loose, choices: [] }, ...varying.map(({ legacy }) => profileOf(given(legacy), type))];
  const hasGrown = isData !== lesson.isData || varying.some(isNovel);
  return {
    ...lesson,
    profile: mergeProfiles([lesson.profile, ...profiles]),
    positions: mergePositions([lesson.positions, ...varying.map(({ positions }) => positions)]),
    samples: lesson.samples + (varying.some(({ legacy }) => changesIn(legacy.slice(0, -1)) > 0) ? 0 : 1),
    isData,
    // The candidate's values were unknown only because too few of legacy's had been seen.
    evidence: hasGrown ? { ...lesson.evidence, unknown: 0 } : lesson.evidence,
    lastSeen: Date.now(),
  };
}

/** Whether legacy changes a value in a way that one write would not explain. */
function wavers({ legacy, candidate }: Series): boolean {
  const [own, others] = [given(legacy).map(({ text }) => text), given(candidate).map(({ text }) => text)];
  const areAllFresh = new Set([...own.slice(0, 2), ...others.slice(0, 2)]).size === 4;
  // The candidate cannot have read a write that came after the first control.
  const comesLater = legacy.findIndex((value) => value && value.text === candidate[0]?.text) > 1;
  const isClock = given(legacy).every(isNow) && !own.includes(others[0] as string);
  return changesIn(legacy) > 1 || areAllFresh || comesLater || isClock;
}
