import { treeToJson, valueToTree } from "../../shared/compare/trees.js";
import type { Json } from "../../shared/compare/types.js";
import { hideInDifferences, hideInJson } from "../../shared/secrets/redact.js";
import { isError, observationToTree } from "./ending.js";
import type { CandidateResult, Observation, Result } from "./result.js";

/** Any value as JSON, spelled as in a difference. */
export function valueToJson(value: unknown): Json {
  return treeToJson(valueToTree(value));
}

/** What the paths of an observation's differences lead into. */
export function answerToJson(observation: Observation): Json {
  return treeToJson(observationToTree(observation));
}

/** A result that `JSON.stringify` can write whatever its values are, with the `redact` paths hidden. */
export function resultToJson(result: Result, redact: readonly string[] = []): Result {
  const hide = (value: unknown): Json => hideInJson(valueToJson(value), redact);
  const observationToJson = <Seen extends Observation>(observation: Seen): Seen => ({
    ...observation,
    value: observation.value === undefined ? undefined : hide(observation.value),
    error: observation.error === undefined ? undefined : hide(errorFields(observation.error)),
  });
  const candidateToJson = (candidate: CandidateResult): CandidateResult => ({
    ...observationToJson(candidate),
    differences: hideInDifferences(candidate.differences, redact),
  });
  return {
    ...result,
    context: hide(result.context) as Result["context"],
    control: observationToJson(result.control),
    candidates: result.candidates.map(candidateToJson),
  };
}

function errorFields(error: unknown): unknown {
  if (!isError(error)) return error;
  return { class: error.constructor?.name, name: error.name, message: error.message, stack: error.stack };
}
