// What is excused where legacy cannot be asked: the noise that a pipeline learned, the time that has passed since, and
// values that were hidden. Nothing new is learned.

import { DAY } from "../../shared/base/time.js";
import { isDay } from "../../shared/base/timestamps.js";
import { type Reading, readAgainst, unchanged } from "../../shared/compare/deviations/deviations.js";
import { hasPositions, isWithin } from "../../shared/compare/deviations/place.js";
import { offsetGap, READING_SLACK_MS } from "../../shared/compare/deviations/values.js";
import type { Difference } from "../../shared/compare/types.js";
import { breaksFirmLink, type Finding, isAccountedFor } from "../../shared/noise/decision.js";
import type { DifferingSample } from "../../shared/noise/filter.js";
import { keyOf, type Lesson, type Subject } from "../../shared/noise/lessons.js";
import { linkedSeries } from "../../shared/noise/links.js";
import { fits, has, isChoice } from "../../shared/noise/profile.js";
import { firstValues, type Series } from "../../shared/noise/series.js";
import { type Sifted, setApart } from "../../shared/noise/sifted.js";
import { isUnsure } from "../../shared/noise/unsure.js";
import { fitsHidden, HIDDEN, isWithheld } from "../../shared/secrets/hidden.js";

/** A lesson without its counts and times, which change with every sample. */
export type ExportedLesson = Subject & Pick<Lesson, "profile" | "positions" | "isData">;

/** What a pipeline knows of one route's noise. */
export interface ExportedNoise {
  readonly lessons: readonly ExportedLesson[];
  /** The places of its open causes, and of those that are unsure. */
  readonly open: readonly string[];
  readonly unsure: readonly string[];
}

export const NO_NOISE: ExportedNoise = { lessons: [], open: [], unsure: [] };

/** Values that are drawn at random rise this many times in a row once in 5,040 tries. */
const REPEATS = 6;

/** Sifts a sample whose answer of legacy's is an exported one. Its `askAgain` asks the candidate alone. */
export async function siftExported(sample: DifferingSample, noise: ExportedNoise): Promise<Sifted> {
  const { legacy, candidate, differences, rules, options } = sample;
  const first = await readAgainst(legacy, candidate, rules, options);
  if (!first) return { differences, noise: [], unsure: [] };
  const lessons = new Map(noise.lessons.map((lesson) => [keyOf(lesson), lesson]));
  const isHidden = hiddenTest(sample);
  const find = (series: Series): Finding =>
    isHidden(series) ? "noise" : findingFor(series, lessons.get(series.key), noise);

  const readings: Array<Reading | undefined> = [first];
  const findAll = (): Map<Series, Finding> =>
    new Map(linkedSeries([unchanged(legacy)], readings).map((series) => [series, find(series)]));
  let findings = findAll();
  while ([...findings.values()].includes("doubtful")) {
    const again = (await sample.askAgain?.())?.candidate;
    readings.push(again && (await readAgainst(legacy, again, rules, options)));
    findings = findAll();
  }
  return setApart(findings, differences);
}

/** It is `doubtful` while the candidate's next answer could change it. */
function findingFor(series: Series, exported: ExportedLesson | undefined, noise: ExportedNoise): Finding {
  const [own, first] = firstValues(series);
  const isOpen = noise.open.includes(series.subject.path);
  const otherwise = noise.unsure.includes(series.subject.path) && !isOpen ? "unsure" : "likely";
  if (!isOpen && followsClock(series)) return "noise";
  if (!exported || !hasPositions(exported.positions, series.positions)) return otherwise;

  const lesson = { ...exported, samples: 1, firstSeen: 0, lastSeen: 0 };
  const { profile, type } = lesson;
  if (has(profile, "clock") && isAccountedFor(first, series, lesson)) return "noise";
  if (isOpen && breaksFirmLink(series, lesson)) return "likely";
  const values = series.candidate;
  const onceRepeated = (finding: Finding): Finding => (values.length > REPEATS ? finding : "doubtful");

  if ([own, first].every((value) => fits(profile, type, value, [own]))) {
    const neverRepeats = has(profile, "varied") && !has(profile, "repeats");
    const mustVary = type !== "order" && (neverRepeats || (isOpen && !isChoice(profile, first)));
    return mustVary && values.every((value) => value?.text === first.text) ? onceRepeated("likely") : "noise";
  }
  // How far a counter has come says nothing, once legacy's was read at another time and in another process.
  const rises = values.slice(1).every((value, at) => Number(value?.amount) > Number(values[at]?.amount));
  const mayCount = !isOpen && !has(profile, "repeats") && [own, first].every(({ forms }) => forms[0] === "integer");
  if (mayCount && rises) return onceRepeated("noise");
  return !isOpen && isUnsure(series, true) ? "unsure" : otherwise;
}

/** Whether a time or a date has moved on by as much as lies between the two answers. */
function followsClock(series: Series): boolean {
  const [own, other] = firstValues(series);
  const gap = offsetGap(own, other);
  if (gap <= READING_SLACK_MS) return gap < Math.abs(Number(other.amount) - Number(own.amount));
  const daysFrom = (at: number, day: unknown): number =>
    typeof day === "string" && isDay(day) ? Date.parse(day) / DAY - Math.floor(at / DAY) : Number.NaN;
  return series.differences.every((one) => daysFrom(own.at, one.legacy) === daysFrom(other.at, one.candidate));
}

/** Gives the test of whether the candidate has some value where legacy's is hidden, and differs in nothing more. */
function hiddenTest({ legacy, candidate, differences }: DifferingSample): (series: Series) => boolean {
  const text = legacy.body.text() ?? "";
  const isBodyHidden = isWithheld(text) && candidate.body.bytes.length > 0;
  // A hidden element is left with one text in place of all its children.
  const elements = differences.flatMap(({ path, legacy }) =>
    legacy === HIDDEN ? (/^(.+)\/text\(\)(?:\[\d+\])?$/.exec(path)?.[1] ?? []) : [],
  );
  const filled = elements.filter((outer) =>
    differences.some(({ path, kind }) => kind === "added" && isWithin(path, outer) && !path.startsWith(`${outer}/@`)),
  );
  const isCovered = ({ part, path, legacy, candidate }: Difference): boolean => {
    if (part === "body" && (isBodyHidden || filled.some((outer) => isWithin(path, outer)))) return true;
    // A body is written anew to hide something in it, and is then always UTF-8.
    if (path === "text:encoding" && text.includes(HIDDEN)) return true;
    if (candidate === undefined || typeof legacy !== "string") return false;
    return legacy === HIDDEN || (typeof candidate === "string" && fitsHidden(legacy, candidate));
  };
  return ({ subject, differences, legacy: [own], candidate: [other] }) =>
    differences.every(isCovered) || (subject.type === "string" && fitsHidden(own?.text ?? "", other?.text ?? ""));
}
