import { createRequire } from "node:module";
import { Command } from "commander";
import { withoutUrlPasswords } from "./output.js";

/** In the order of `--help`. Each is a file in commands/ that exports `register`. */
const COMMANDS = {
  "Get started:": ["demo", "init", "local"],
  "See results:": ["status", "mismatches", "show", "suggest", "recheck", "dashboard", "report"],
  "Move routes:": ["release", "rollback", "set", "reset"],
  "Compare without a pipeline:": ["diff", "replay", "check", "db"],
  "Operate:": ["doctor", "redrive"],
};

/** The command line, with every command, or with just the one that was asked for. */
export async function createProgram(asked?: string): Promise<Command> {
  const { version, description } = createRequire(import.meta.url)("shadow-compare/package.json");
  const program = new Command("shadow-compare").description(description).version(version).exitOverride();
  program.configureOutput({ outputError: (text, write) => write(withoutUrlPasswords(text)) });
  // Only the command that was asked for is loaded: most of a short command's time goes on imports.
  const known = Object.values(COMMANDS).some((names) => names.some((name) => name === asked));
  for (const [group, names] of Object.entries(COMMANDS)) {
    program.commandsGroup(group);
    for (const name of names.filter((name) => !known || name === asked)) {
      const { register } = await import(`./commands/${name}.js`);
      register(program);
    }
  }
  return program;
}
