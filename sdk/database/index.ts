export { UserError } from "../../shared/errors.js";
export { diffDatabases } from "./diff/compare-databases.js";
export { runPrograms } from "./run/run.js";
export type {
  DatabaseComparison,
  DatabaseRules,
  DiffOptions,
  NoiseConfig,
  ProgramRun,
  Progress,
  RowCause,
  RowExample,
  RowJson,
  RunComparison,
  RunOptions,
  TableComparison,
} from "./types.js";
