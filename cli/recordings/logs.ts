import { isHeaderValue } from "../../shared/http/headers.js";
import type { HeaderList } from "../../shared/http/message.js";
import { percentEncode } from "../../shared/http/percent-encode.js";
import { Malformed } from "../../shared/text/malformed.js";
import type { Recorded } from "./entry.js";
import { toRecorded } from "./request.js";

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;

// Any fields may come before the time and after the user agent, as in Apache's vhost_combined and nginx's main.
const ACCESS_LOG = new RegExp(
  String.raw`^[^"]*\d\]\s+${QUOTED}\s+(\d{3}|-)(?:\s+\S+\s+${QUOTED}\s+${QUOTED}|\s|$)`,
  "s",
);

// A Classic Load Balancer writes the same line without its first field. Neither escapes a quote in the request.
const ALB_LOG = /^(?:(\w+) )?\d{4}-\d\d-\d\dT\S+ (?:\S+ ){10}"(.*?)"(?: "(.*?)"(?: |$)|$)/s;

const ESCAPES: Readonly<Record<string, string>> = { b: "\b", n: "\n", r: "\r", t: "\t", v: "\v" };

/** Undoes Apache's `\"` and nginx's `\x22`. The result has one character for each byte. */
function unescaped(field: string): string {
  if (!/[^\x20-\x5b\x5d-\x7e]/.test(field)) return field;
  return Buffer.from(field)
    .toString("latin1")
    .replace(/\\(?:x([\da-fA-F]{2})|(["\\bnrtv]))/g, (_, hex: string | undefined, letter: string) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[letter] ?? letter),
    );
}

function loggedHeaders(fields: Readonly<Record<string, string | undefined>>): HeaderList {
  return Object.entries(fields)
    .map(([name, field]) => [name, unescaped(field ?? "-")] as const)
    .filter(([, value]) => value !== "-" && value !== "" && isHeaderValue(value));
}

function fromRequestLine(field: string, headers: HeaderList): Recorded {
  const [, method, target] = /^([A-Z][A-Z-]*) (.+?)(?: HTTP\/[\d.]+)?$/s.exec(field) ?? [];
  if (!method || !target) throw new Malformed("it logs no HTTP request");
  // Escaped bytes are what the client sent. Raw ones that are not UTF-8 are an editor's, and `toRecorded` refuses them.
  return toRecorded(method, target.includes("\ufffd") ? target : percentEncode(unescaped(target), "latin1"), headers);
}

/** The request in a line of a common or combined access log, or undefined for any other line. */
export function readAccessLogLine(line: string): Recorded | undefined {
  const [, request, status, referer, agent] = ACCESS_LOG.exec(line) ?? [];
  if (request === undefined) return undefined;
  const upgrade = status === "101" ? "websocket" : undefined;
  return fromRequestLine(request, loggedHeaders({ referer, "user-agent": agent, upgrade }));
}

/** The request in a line of a load balancer's log, or undefined for any other line. */
export function readAlbLogLine(line: string): Recorded | undefined {
  const [, type, request, agent] = ALB_LOG.exec(line) ?? [];
  if (request === undefined) return undefined;
  const upgrade = type?.startsWith("ws") ? "websocket" : undefined;
  return fromRequestLine(request, loggedHeaders({ "user-agent": agent, upgrade }));
}
