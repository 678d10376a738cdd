import type { LayoutPath } from "../paths.js";
import type { Tree } from "../tree/tree.js";

export type Format =
  "empty" | "json" | "json-lines" | "xml" | "html" | "csv" | "form" | "multipart" | "pdf" | "text" | "bytes";

/** A body, read. */
export interface Document {
  readonly format: Format;
  readonly tree: Tree;
  /** What a client would notice although the tree does not hold it. */
  readonly layout?: Readonly<Partial<Record<LayoutPath, string>>>;
  /** A table's columns that no row fills. */
  readonly emptyColumns?: readonly string[];
  /** The body as lines, where its format is only a guess. */
  readonly asText?: () => Document;
}
