import type { Difference, Json } from "../compare/types.js";
import { type Colors, colors as terminalColors } from "./colors.js";
import { plural, printable, shorten } from "./text.js";

const VALUE_LENGTH = 100;
/** How much of what two long values share is shown before the place where they part. */
const LEAD_LENGTH = 30;

/** A difference as one line: its path, its kind, and legacy's value before the candidate's. */
export function formatDifference(difference: Difference, colors: Colors = terminalColors): string {
  const { part, path, kind } = difference;
  const [legacy, candidate] = excerpts(spell(difference.legacy), spell(difference.candidate));
  const values = [legacy && colors.red(legacy), candidate && colors.green(candidate)].filter(Boolean).join(" → ");
  const place = `${part === "header" && !path.startsWith("header:") ? "header " : ""}${colors.bold(printable(path))}`;
  return `${place}  ${colors.yellow(kind)}  ${values}`.trimEnd();
}

/** Differences, one a line. Past `limit`, a last line says how many more there are. */
export function formatDifferences(
  differences: readonly Difference[],
  { limit = differences.length, colors = terminalColors }: { limit?: number; colors?: Colors } = {},
): string {
  const lines = differences.slice(0, limit).map((difference) => formatDifference(difference, colors));
  const more = differences.length - lines.length;
  if (more > 0) lines.push(colors.dim(`… and ${plural(more, "more difference")}`));
  return lines.join("\n");
}

function spell(value: Json | undefined): string {
  return value === undefined ? "" : JSON.stringify(value);
}

function excerpts(legacy: string, candidate: string): string[] {
  let shared = 0;
  while (shared < legacy.length && legacy[shared] === candidate[shared]) shared++;
  const fits = Math.max(legacy.length, candidate.length) <= VALUE_LENGTH || shared < VALUE_LENGTH - LEAD_LENGTH;
  return [legacy, candidate].map((text) => {
    const rest = fits ? text : `…${text.slice(shared - LEAD_LENGTH).replace(/^[\udc00-\udfff]/, "")}`;
    return printable(shorten(rest, VALUE_LENGTH));
  });
}
