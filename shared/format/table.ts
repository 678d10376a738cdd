import stringWidth from "string-width";
import { colors } from "./colors.js";

/** Lines up rows under a header. Columns of numbers are right-aligned. Cells must be printable already. */
export function formatTable(header: readonly string[], rows: ReadonlyArray<ReadonlyArray<string | number>>): string {
  const cells = [header.map((title) => colors.dim(title)), ...rows].map((row) =>
    row.map((cell) => cell.toLocaleString("en-US")),
  );
  const columns = header.map((_, column) => ({
    width: cells.reduce((widest, row) => Math.max(widest, stringWidth(row[column] ?? "")), 0),
    numeric: rows.some((row) => typeof row[column] === "number"),
  }));
  const formatRow = (row: readonly string[]): string[] =>
    columns.map(({ width, numeric }, column) => {
      const cell = row[column] ?? "";
      const padding = " ".repeat(width - stringWidth(cell));
      return numeric ? padding + cell : cell + padding;
    });
  return cells.map((row) => formatRow(row).join("  ").trimEnd()).join("\n");
}
