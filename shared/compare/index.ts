export { compare, type ResponseInput } from "./responses.js";
export type {
  CompareOptions,
  CompareRules,
  Comparison,
  Difference,
  DifferenceKind,
  DifferencePart,
  Json,
} from "./types.js";
