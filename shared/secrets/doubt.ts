import { declaredFormat } from "../compare/formats/detect.js";
import type { Document } from "../compare/formats/document.js";
import type { Body } from "../compare/response/body.js";
import { parseContentType } from "../compare/response/content-type.js";
import { Unread } from "../compare/tree/atoms.js";
import type { Finder } from "./finder.js";

/** Their readers take nothing else, so a body read as one of these is one. */
const STRICT_FORMATS = new Set(["empty", "json", "json-lines", "xml"]);
const MEDIA = /^(?:image|audio|video|font)\//;
/** A document that is cut short or escapes its keys need not show a name beside the value. */
const STRUCTURE = /^\s*[[{<]|\\u00/;

/** Why a body must be withheld whole, because a secret in it could not be found by its path; else undefined. */
export function reasonToWithhold(body: Body, document: Document, text: string, finder: Finder): string | undefined {
  const { format, tree } = document;
  if (tree instanceof Unread) return `it is ${tree.limit}`;
  if (body.fault) return "it could not be decompressed";
  if (finder.names.length === 0 || STRICT_FORMATS.has(format)) return undefined;

  const { essence } = parseContentType(body.contentType);
  const declared = declaredFormat(essence);
  const lowerCase = text.toLowerCase();
  const isNamed = finder.names.some((name) => name === undefined || lowerCase.includes(name.toLowerCase()));
  // A header row that was taken for part of the title has its rows under other names.
  const title = document.layout?.["csv:title"]?.toLowerCase().split(/["\s]*[\n,;\t|]["\s]*/) ?? [];
  const hasStrayHeader = finder.names.some((name) => name !== undefined && title.includes(name.toLowerCase()));
  const doubts = {
    bytes: !MEDIA.test(essence),
    text: isNamed || STRUCTURE.test(text),
    // The lenient readers accept a broken document of another format, and put its fields where no path expects them.
    other:
      hasStrayHeader ||
      (isNamed && (/^\s*[[{]/.test(text) || (format !== declared && STRICT_FORMATS.has(declared ?? "")))),
  };
  const isInDoubt = doubts[format === "bytes" || format === "text" ? format : "other"];
  return isInDoubt ? "it could not be parsed, and may hold what `redact` names" : undefined;
}
