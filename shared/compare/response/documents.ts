import type { Document } from "../formats/document.js";
import { LAYOUT_PATHS } from "../paths.js";
import { jsonStep } from "../rules/path-syntax.js";
import type { Scope } from "../rules/scope.js";
import { fieldOf, isFields, isList, type Tree } from "../tree/tree.js";
import type { Walker } from "../walk/walker.js";

/** Reports where two documents differ. Two of different formats are one difference, at `$`. */
export function walkDocuments(walker: Walker, legacy: Document, candidate: Document, scope: Scope): void {
  if (scope.ignored) return;
  const [ourText, theirText] = legacy.format === candidate.format ? [] : [legacy, candidate].map(asText);
  if (ourText && theirText) {
    walkDocuments(walker, ourText, theirText, scope);
    return;
  }
  if (legacy.format !== candidate.format) {
    const kind = legacy.format === "empty" ? "added" : candidate.format === "empty" ? "removed" : "type";
    walker.report("$", kind, whole(legacy), whole(candidate));
    return;
  }
  for (const path of LAYOUT_PATHS) {
    const [ours, theirs] = [legacy.layout?.[path], candidate.layout?.[path]];
    if (ours !== theirs) walker.walk(ours, theirs, scope.layout(path), path);
  }
  const columnPath = (name: string): [Scope, string] => [scope.child().child(name), `$[*]${jsonStep(name)}`];
  for (const name of columnsOnlyIn(legacy, candidate)) walker.walk(name, undefined, ...columnPath(name));
  for (const name of columnsOnlyIn(candidate, legacy)) walker.walk(undefined, name, ...columnPath(name));
  walker.walk(legacy.tree, candidate.tree, scope, "$");
}

function asText(document: Document): Document | undefined {
  return document.format === "text" ? document : document.asText?.();
}

function whole({ format, tree }: Document): Tree | undefined {
  if (format === "empty") return undefined;
  return format === "text" && isList(tree) ? tree.join("\n") : tree;
}

// A column that some row fills shows in that row.
function columnsOnlyIn(document: Document, other: Document): string[] {
  const rows = isList(other.tree) ? other.tree : [];
  return (document.emptyColumns ?? []).filter(
    (name) =>
      !other.emptyColumns?.includes(name) && !rows.some((row) => isFields(row) && fieldOf(row, name) !== undefined),
  );
}
