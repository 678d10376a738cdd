import { colors } from "../../../shared/format/colors.js";
import { formatResult } from "../format.js";
import type { Publisher } from "../result.js";
import { type OutputOptions, outputPublisher } from "./output.js";

/** Prints each result with `console.log`: a line for each candidate, and its first differences. */
export function consolePublisher(options: OutputOptions = {}): Publisher {
  return outputPublisher("consolePublisher", options, (result) => console.log(formatResult(result, colors)));
}
