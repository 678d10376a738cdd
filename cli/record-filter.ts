import { type Command, InvalidArgumentError, Option } from "commander";
import { checkPath } from "../shared/compare/rules.js";
import { messageOf } from "../shared/errors.js";
import { wholeNumber } from "./flags.js";
import { routeFlag } from "./route-name.js";
import { sinceFlag } from "./source.js";

/** The flags that choose records. They make a `RecordFilter`. */
export interface FilterFlags {
  readonly route?: string;
  readonly path?: string;
  readonly since: number;
  readonly limit?: number;
}

function pathValue(text: string): string {
  try {
    // A path that starts otherwise is a header's name or an error's reason.
    if (/^[$/]/.test(text)) checkPath(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is not a path: ${messageOf(error)}`);
  }
  if (text.startsWith("css:")) throw new InvalidArgumentError("It must be a path as it is reported, not a selector.");
  return text;
}

export function addFilterFlags(command: Command, limitDescription: string): Command {
  return command
    .addOption(routeFlag("only this route"))
    .addOption(
      new Option("--path <path>", "only records that differ at or below this path, such as $.items[*].price").argParser(
        pathValue,
      ),
    )
    .addOption(sinceFlag("all"))
    .option("--limit <number>", limitDescription, wholeNumber(1));
}
