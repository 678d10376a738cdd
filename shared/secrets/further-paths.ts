import type { Document } from "../compare/formats/document.js";
import { jsonStep } from "../compare/rules/path-syntax.js";
import { isFields, isList } from "../compare/tree/tree.js";
import type { Finder } from "./finder.js";

/** The paths that are secret in one document, although `redact` does not spell them. */
export function furtherPaths(document: Document, finder: Finder): string[] {
  return [secretFields, misplacedPaths, repeatedColumns, pathsInEachLine].flatMap((find) => find(document, finder));
}

function secretFields({ format, tree }: Document, finder: Finder): string[] {
  if ((format !== "form" && format !== "multipart") || !isFields(tree)) return [];
  const secret = Object.entries(tree).filter(([name, value]) => finder.isSecretParameter(name, String(value)));
  return secret.map(([name]) => `$${jsonStep(name)}`);
}

/** XML that is read as HTML gets a new root and lower-case names, so its paths are followed by their last step. */
function misplacedPaths({ format }: Document, finder: Finder): string[] {
  if (format !== "html") return [];
  const lastSteps = finder.redact.map((path) => /^\/(?!html\b)(?:.*\/)?(@?[a-z_][\w.:-]*)$/i.exec(path));
  return lastSteps.flatMap((match) => {
    const [path = "", step = ""] = match ?? [];
    const isForThisPage = path.startsWith("//") && step === step.toLowerCase();
    return match && !isForThisPage ? `//${step.toLowerCase()}` : [];
  });
}

/** A column that repeats a redacted name is known by a number, as in `pin#2`. */
function repeatedColumns({ format, tree }: Document, finder: Finder): string[] {
  if (format !== "csv" || !isList(tree)) return [];
  const columns = new Set(tree.flatMap((row) => (isFields(row) ? Object.keys(row) : [])));
  const isSecret = (name: string): boolean => finder.scopes.body.child().child(name.replace(/#\d+$/, "")).ignored;
  return [...columns].filter((name) => /#\d+$/.test(name) && isSecret(name)).map((name) => `$[*]${jsonStep(name)}`);
}

/** A path that is written for one document holds for each of several that come as JSON lines. */
function pathsInEachLine({ format }: Document, finder: Finder): string[] {
  if (format !== "json-lines") return [];
  return finder.redact.filter((path) => /^\$(?:\.[^.*]|\[['"])/.test(path)).map((path) => `$[*]${path.slice(1)}`);
}
