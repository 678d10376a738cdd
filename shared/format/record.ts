import type { MismatchRecord } from "../results/record.js";
import { type Colors, colors as terminalColors } from "./colors.js";
import { formatDifferences } from "./difference.js";
import { printable, shorten } from "./text.js";

export const indent = (text: string): string => text.replace(/^(?=.)/gm, "  ");

/** A record's request, and under it its differences or the reason that the candidate gave no answer. */
export function formatRecord(
  { request, reason, differences }: Pick<MismatchRecord, "request" | "reason" | "differences">,
  { limit, colors = terminalColors }: { readonly limit?: number; readonly colors?: Colors } = {},
): string {
  const lines = [
    colors.bold(printable(shorten(`${request.method} ${request.url}`, 300))),
    request.body?.text && indent(colors.dim(printable(shorten(request.body.text, 300)))),
    reason && indent(colors.red(printable(reason))),
    differences.length > 0 && indent(formatDifferences(differences, { limit, colors })),
  ];
  return lines.filter(Boolean).join("\n");
}
