import { printableLines } from "../shared/format/text.js";

export const EXIT = {
  ok: 0,
  /** Differences were found, or a release was refused. */
  different: 1,
  /** Something kept the command from doing its job. */
  failed: 2,
} as const;

/** Writes a line of results to standard output. Users' text in it must be printable already. */
export function print(line = ""): void {
  process.stdout.write(`${line}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Writes to standard error, so that `--json` output stays JSON alone. */
export function warn(message: string): void {
  process.stderr.write(`warning: ${printableLines(message)}\n`);
}

/** Errors repeat what was typed, and a URL that stands in the wrong place would show its password. */
export function withoutUrlPasswords(message: string): string {
  return message
    .replace(/(:\/\/[^:/@[\s]*:)(?!PASSWORD@|\d+(?:[/\s]|$))(?:\S*|[^'\n]*?)@/g, "$1***@")
    .replace(/([?&]password=)[^&\s']+/gi, "$1***");
}
