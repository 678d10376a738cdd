import { checkPath } from "../../../shared/compare/rules.js";
import { type Check, checkOptions, mustBe, optional } from "../../arguments.js";
import { resultToJson } from "../json.js";
import { type ExperimentOutcome, OUTCOMES, type Publisher, type Result } from "../result.js";

/** What the console and file publishers write. */
export interface OutputOptions {
  /** Writes only the results with these outcomes. Default: all. */
  readonly outcomes?: readonly ExperimentOutcome[];
  /** Paths to hide in values, differences and the context, as in the config's `redact`. Default: none. */
  readonly redact?: readonly string[];
}

const listOf = (what: string, test: (item: unknown) => boolean): Check =>
  optional(mustBe(`a list of ${what}`, (value) => Array.isArray(value) && value.every(test)));

/** A publisher that hands `write` the chosen results as JSON, with their secrets hidden. */
export function outputPublisher(owner: string, options: OutputOptions, write: (result: Result) => void): Publisher {
  checkOptions(owner, options, {
    outcomes: listOf(OUTCOMES.join(", "), (item) => OUTCOMES.some((outcome) => outcome === item)),
    redact: listOf("paths", (item) => typeof item === "string"),
  });
  const { outcomes = OUTCOMES, redact = [] } = options;
  for (const path of redact) checkPath(path);
  return (result) => {
    if (outcomes.includes(result.outcome)) write(resultToJson(result, redact));
  };
}
