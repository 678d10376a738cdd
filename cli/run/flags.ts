import type { Command } from "commander";
import { UserError } from "../../shared/errors.js";
import { type HeaderEdits, isHeaderName, isHeaderValue } from "../../shared/http/headers.js";
import { candidateFlag, configFlag, jsonFlag, legacyFlag } from "../flags.js";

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

/** The parser of a flag that may be given several times. */
export const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export function addRunFlags(command: Command): Command {
  return command
    .addOption(legacyFlag())
    .addOption(candidateFlag())
    .addOption(configFlag())
    .option("--env <name>", "use this entry of the config's environments")
    .option("-H, --header <header>", "send 'Name: value' to both services, or drop 'Name:'; repeatable", repeated)
    .addOption(jsonFlag())
    .option("--junit <file>", "write the results as JUnit XML")
    .option("--html <file>", "write the HTML report");
}

/** The edits that the `--header` flags ask for. A fault does not quote the flag, which may hold a credential. */
export function headerEdits({ header = [] }: RunFlags): HeaderEdits {
  const edits = header.map((text) => {
    const [, name = "", value = ""] = /^([^:]*):(.*)$/s.exec(text) ?? [];
    if (!isHeaderName(name) || !isHeaderValue(value)) {
      throw new UserError("--header takes a name, a colon and a value on one line, such as 'Accept: text/csv'");
    }
    return [name.toLowerCase(), Buffer.from(value.trim()).toString("latin1") || null];
  });
  return Object.fromEntries(edits);
}
