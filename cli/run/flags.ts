import type { Command } from "commander";
import { candidateFlag, configFlag, environmentFlag, htmlFlag, jsonFlag, legacyFlag, repeated } from "../flags.js";

/** The flags that `replay` and `check` share. */
export interface RunFlags {
  readonly legacy?: string;
  readonly candidate?: string;
  readonly config?: string;
  readonly env?: string;
  readonly header?: readonly string[];
  readonly json?: boolean;
  readonly junit?: string;
  readonly html?: string;
}

export function addRunFlags(command: Command): Command {
  return command
    .addOption(legacyFlag())
    .addOption(candidateFlag())
    .addOption(configFlag())
    .addOption(environmentFlag())
    .option("-H, --header <header>", "send 'Name: value' to both services, or drop 'Name:'; repeatable", repeated)
    .addOption(jsonFlag())
    .option("--junit <file>", "write the results as JUnit XML")
    .addOption(htmlFlag());
}
