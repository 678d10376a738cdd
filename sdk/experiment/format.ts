import type { Colors } from "../../shared/format/colors.js";
import { formatDifferences } from "../../shared/format/difference.js";
import { printable, shorten } from "../../shared/format/text.js";
import { valueToJson } from "./json.js";
import type { CandidateResult, ExperimentOutcome, Result } from "./result.js";

const DIFFERENCES_SHOWN = 10;
const CONTEXT_LENGTH = 200;
const COLORS = { match: "green", mismatch: "red", error: "red", ignored: "yellow" } as const satisfies Record<
  ExperimentOutcome,
  keyof Colors
>;

/** A result as text: a line for each candidate, with its first differences below it. */
export function formatResult(result: Result, colors: Colors): string {
  const context = JSON.stringify(valueToJson(result.context));
  return result.candidates
    .flatMap((candidate) => {
      const line = [
        colors[COLORS[candidate.outcome]](candidate.outcome),
        printable(`${result.name}: ${candidate.name}`),
        colors.dim(`${duration(candidate.durationMs)}, control ${duration(result.control.durationMs)}`),
        ...(context === "{}" ? [] : [printable(shorten(context, CONTEXT_LENGTH))]),
      ];
      return [line.join("  "), ...details(candidate, colors).map((detail) => `  ${detail}`)];
    })
    .join("\n");
}

/** Why a candidate has no differences to show, or not all of them. */
export function reasonOf({ outcome, error, limit }: CandidateResult): string | undefined {
  return outcome === "error" ? (error as Error).message : limit;
}

function details(candidate: CandidateResult, colors: Colors): string[] {
  const differences = formatDifferences(candidate.differences, { limit: DIFFERENCES_SHOWN, colors });
  return [...differences.split("\n"), printable(reasonOf(candidate) ?? "")].filter(Boolean);
}

function duration(milliseconds: number): string {
  return `${Number(milliseconds.toPrecision(3))} ms`;
}
