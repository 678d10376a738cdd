// Turns findings into the lists of differences that a verdict holds.
import { among } from "../compare/changes/changes.js";
import { isWithin, placeDigest } from "../compare/deviations/place.js";
import type { Difference } from "../compare/types.js";
import { type Finding, stands } from "./decision.js";
import type { Answers, Inquiry } from "./inquiry.js";
import type { Series } from "./series.js";

/** A sample's differences, with those that are excused set apart. */
export interface Sifted {
  readonly differences: readonly Difference[];
  readonly noise: readonly Difference[];
  readonly unsure: readonly Difference[];
  /** The answers that hold these differences, if they are not the sample's own. */
  readonly answers?: Answers | undefined;
  /** Whether some are excused only because legacy's answer has changed since. */
  readonly secondAnswer?: boolean;
  /** Set if the sample was paired: those of its differences that the pairs have confirmed. */
  readonly cameAgain?: readonly Difference[] | undefined;
  readonly unprobed?: boolean;
  readonly decided?: readonly string[];
}

type Findings = ReadonlyMap<Series, Finding>;

const differencesOf = (all: readonly Series[]): Difference[] => [...new Set(all.flatMap((one) => one.differences))];

export const having = (findings: Findings, test: (finding: Finding, series: Series) => boolean): Series[] =>
  [...findings].flatMap(([series, finding]) => (test(finding, series) ? series : []));

/** `plain` are the engine's own differences, which are given as they are where nothing is excused. */
export function setApart(findings: Findings, plain?: readonly Difference[]): Sifted {
  const standing = having(findings, stands);
  if (plain && standing.length === findings.size) return { differences: plain, noise: [], unsure: [] };
  const isEcho = (one: Series): boolean =>
    one.isImplied && standing.some((other) => other !== one && isWithin(other.exact, one.exact));
  const differences = new Set(differencesOf(standing.filter((one) => !isEcho(one))));
  const unsure = new Set(differencesOf(having(findings, (finding) => finding === "unsure")));
  const all = differencesOf(having(findings, (_, series) => !series.isImplied));
  return {
    differences: [...differences],
    unsure: [...unsure].filter((one) => !differences.has(one)),
    noise: all.filter((one) => !differences.has(one) && !unsure.has(one)),
  };
}

/** `unpaired` are the series of the sample's own two answers, and `findings` those of the inquiry's. */
export function setApartPaired(
  unpaired: readonly Series[],
  findings: Findings,
  { answers, hasChangedKind, hasCandidateFailed }: Inquiry,
  plain: readonly Difference[],
): Sifted {
  const { differences, unsure, noise } = setApart(findings);
  const shown = [...differences, ...unsure];
  const isRepeated = ({ candidate, cameAgain }: Series): boolean =>
    cameAgain > 0 && cameAgain === candidate.filter(Boolean).length - 1;
  // More pairs would only have made sure that legacy is steady.
  const isConfirmed = (finding: Finding, one: Series): boolean =>
    finding === "proven" ? one.cameAgain > 0 : finding === "likely" && one.isSteady && isRepeated(one);
  const cameAgain = differencesOf(having(findings, isConfirmed));
  const places = new Set(shown.map(({ path }) => placeDigest(path)));
  const isCutShort = (finding: Finding, one: Series): boolean =>
    finding === "likely" && (hasCandidateFailed || (isRepeated(one) && !one.isSteady));
  const probed = {
    secondAnswer: hasChangedKind || having(findings, (finding) => finding === "written").length > 0,
    unprobed: having(findings, isCutShort).length > 0,
    decided: [...new Set(differencesOf(unpaired).map(({ path }) => placeDigest(path)))].filter(
      (one) => !places.has(one),
    ),
  };

  // A record shows the sample's own answers wherever they hold all that stands.
  if (!shown.every(among(differencesOf(unpaired))))
    return { differences, unsure, noise, answers, cameAgain, ...probed };
  const isShown = among(shown);
  const excused = differencesOf(unpaired.filter((one) => !one.isImplied)).filter((one) => !isShown(one));
  const isPlain = differences.length > 0 && excused.length + unsure.length === 0;
  if (!isPlain || (cameAgain.length > 0 && cameAgain.length < differences.length)) {
    return { differences, unsure, noise: excused, cameAgain, ...probed };
  }
  return { differences: plain, unsure, noise: [], cameAgain: cameAgain.length > 0 ? plain : [], ...probed };
}
