import { UserError } from "../errors.js";
import { checkSelector } from "./rules/css-syntax.js";
import { namesMatch, parseJsonPath, parseXPath, type Segment } from "./rules/path-syntax.js";
import type { DifferencePart } from "./types.js";

/** A path, read: the part of a response that it leads into, and its steps from there. */
export interface Path {
  readonly part: DifferencePart;
  readonly segments: readonly Segment[];
}

/** What a client would notice about a body although it is in no row or line. */
export const LAYOUT_PATHS = ["csv:separator", "csv:title", "html:doctype", "text:encoding", "text:line-ends"] as const;
export type LayoutPath = (typeof LAYOUT_PATHS)[number];

// Any other bare word is far more likely a field whose `$.` was forgotten than a header.
const ONE_WORD_HEADERS =
  "age allow authorization cookie date deprecation etag expires link location nel p3p pragma ratelimit refresh " +
  "server sunset vary warning";
const HEADER = new RegExp(`^(?:[a-z0-9]+(?:-[a-z0-9_]+)+|${ONE_WORD_HEADERS.replaceAll(" ", "|")})$`);
/** Marks any other name as a header's. */
const HEADER_MARK = /^header:(?=.)/;

/** Reads a path of any kind, or throws a `UserError` that says what is wrong with it. */
export function parsePath(text: string): Path {
  try {
    if (text === "status") return { part: "status", segments: [] };
    if (HEADER.test(text) || HEADER_MARK.test(text) || text.startsWith("set-cookie/")) return headerPath(text);
    return { part: "body", segments: bodySegments(text) };
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${JSON.stringify(text)} is not a path: ${error.message}`) : error;
  }
}

/** The path of a header, or of a cookie or its attribute: `set-cookie/session/max-age`. */
export function headerPath(text: string): Path {
  // Only a cookie's name, which comes second, has a letter case.
  const names = withoutHeaderMark(text)
    .split("/")
    .map((name, index) => (index === 1 ? decodeCookieStep(name) : name.toLowerCase()));
  return { part: "header", segments: names.map((name) => ({ kind: "key", name, deep: false })) };
}

/** A header's name as a path: the name itself, or `header:status` where that would not be read as a header. */
export function headerStep(name: string): string {
  return HEADER.test(name) ? name : `header:${name}`;
}

/** A header's path, starting with its plain name. */
export function withoutHeaderMark(path: string): string {
  return path.replace(HEADER_MARK, "");
}

/** A cookie's name as a step in a path. */
export function cookieStep(name: string): string {
  return name.replaceAll("/", ";");
}

// No cookie's name holds a semicolon, so it can stand for a slash.
function decodeCookieStep(step: string): string {
  return step.replaceAll(";", "/");
}

function bodySegments(text: string): Segment[] {
  if (text.startsWith("$")) return parseJsonPath(text);
  if (text.startsWith("/")) return parseXPath(text);
  if (LAYOUT_PATHS.some((path) => path === text)) return [{ kind: "layout", name: text, deep: false }];
  if (!text.startsWith("css:")) {
    throw new UserError("it must be a JSONPath ($.a.b), an XPath (/a/b/@c), or css: and a selector (css:.csrf)");
  }
  const selector = text.slice("css:".length).trim();
  checkSelector(selector);
  return [{ kind: "css", selector, deep: true }];
}

/** Widens a reported path to every element of the lists on its way: `$.a[2].b` to `$.a[*].b`, `/a/b[2]` to `/a/b`. */
export function generalisePath(path: string): string {
  if (!/^[$/]/.test(path)) return path;
  const any = path.startsWith("$") ? "[*]" : "";
  return path.replace(/'(?:[^'\\]|\\.)*'|(\[\d+\])/gs, (match, index) => (index ? any : match));
}

/** Whether a rule's path leads to a reported path or to one of its parents. A `css:` rule needs the page, so never. */
export function pathCovers(rule: string, reportedPath: string): boolean {
  if (rule === reportedPath) return true;
  const [outer, inner] = [rule, reportedPath].map(parseLeniently) as [Path, Path];
  if (outer.part !== inner.part) return false;
  let reached = new Set([0]);
  for (const step of inner.segments) {
    if (reached.has(outer.segments.length)) return true;
    const next = [...reached].flatMap((at) => {
      const segment = outer.segments[at] as Segment;
      return [...(segment.deep ? [at] : []), ...(picks(segment, step) ? [at + 1] : [])];
    });
    reached = new Set(next);
  }
  return reached.has(outer.segments.length);
}

function parseLeniently(text: string): Path {
  return /^[$/]|^status$|^\w+:/.test(text) ? parsePath(text) : headerPath(text);
}

function picks(rule: Segment, step: Segment): boolean {
  switch (rule.kind) {
    case "child":
      return step.kind === "key" || step.kind === "index" || step.kind === "child";
    case "index":
      return step.kind === "index" && step.index === rule.index;
    case "key":
    case "layout":
      return step.kind === rule.kind && step.name === rule.name;
    case "attribute":
      return step.kind === "attribute" && namesMatch(rule.name, step.name ?? "");
    case "node":
      if (step.kind !== "node" || rule.having?.length || !namesMatch(rule.name, step.name ?? "")) return false;
      return rule.position === undefined || rule.position === (step.position ?? 1);
    case "css":
      return false;
  }
}
