import { asBuffer } from "../../base/bytes.js";
import type { Format } from "./document.js";

const DECLARED: ReadonlyArray<readonly [RegExp, Format]> = [
  [/[/+](?:x-)?(?:ndjson|jsonl|json-?lines)$|\/stream\+json$/, "json-lines"],
  [/[/+](?:x-)?json$|\/x-amz-json-/, "json"],
  [/^text\/html$/, "html"],
  [/^text\/event-stream$/, "events"],
  [/[/+]xml$/, "xml"],
  [/\/(?:x-)?(?:csv|tsv|(?:comma|tab)-separated-values)$/, "csv"],
  [/^application\/x-www-form-urlencoded$/, "form"],
  [/^multipart\//, "multipart"],
  [/\/(?:x-)?pdf$/, "pdf"],
  [/^text\/|[/+](?:x-)?(?:javascript|ecmascript|yaml|toml|sql|graphql|sh|openmetrics-text)$|mpegurl$/, "text"],
];

/** The format that a content type names: undefined for no type, and `bytes` for one that has no reader. */
export function declaredFormat(essence: string): Format | undefined {
  return essence === "" ? undefined : (DECLARED.find(([pattern]) => pattern.test(essence))?.[1] ?? "bytes");
}

export function startOf(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("latin1", 0, 1024);
}

/** The charset that an XML declaration or an HTML `meta` element names. */
export function innerCharset(start: string, declared: Format | undefined): string | undefined {
  const inXml = /^\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)/.exec(start);
  const mayBeHtml = declared === "html" || /^\s*</.test(start);
  const inHtml = mayBeHtml ? /<meta\s[^>]*?charset\s*=\s*["']?([\w.:-]+)/i.exec(start) : undefined;
  const charset = (inXml ?? inHtml)?.[1];
  // Text that could be read this far as ASCII is not UTF-16, whatever it says.
  return /^utf-?16/i.test(charset ?? "") ? undefined : charset;
}

const PAGE = /^(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*-->\s*)*<(?:!doctype\s+html|html)[\s>]/i;
const FRAGMENT = /^<(?:body|br|div|form|h[1-6]|head|iframe|ol|p|script|span|ul)[\s>]/i;
const FORM = /^[\w.%[\]-]+=[^\s&]*&[\w.%[\]-]+=\S*\n?$/;

/** The formats to try text as, in order. What is plainly JSON or XML is read as that, whatever was declared. */
export function textFormats(text: string, declared: Format | undefined): Format[] {
  const start = text.trimStart().slice(0, 1024);
  const formats: Format[] = [];
  if (declared === "json" || declared === "json-lines" || declared === "xml") formats.push(declared);
  if (/^[[{]/.test(start)) formats.push("json", "json-lines");
  const isVague = declared === undefined || declared === "text" || declared === "bytes";
  if (PAGE.test(start) || (isVague && FRAGMENT.test(start))) formats.push("html");
  if (start.startsWith(declared === "html" ? "<?xml" : "<")) formats.push("xml");
  if (declared === "html" || declared === "csv" || declared === "form" || declared === "events") formats.push(declared);
  // Plain text is a correct type for a form or a table, and reading it as one would hide a new order of fields.
  const isUndeclared = isVague && declared !== "text";
  if (isUndeclared && FORM.test(start)) formats.push("form");
  if (isUndeclared && /^[\p{L}_#"][^\n]*[,;\t|]/u.test(start)) formats.push("csv");
  return [...new Set(formats)];
}
