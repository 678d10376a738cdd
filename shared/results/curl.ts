import type { Config } from "../config/types.js";
import { printable, shellQuote } from "../format/text.js";
import { withoutHeaders } from "../http/headers.js";
import { MARKER_HEADER } from "../http/marker.js";
import { asBuffer } from "../http/message.js";
import { isExperimentRoute } from "../routes/names.js";
import { Routes } from "../routes/routes.js";
import { HIDDEN } from "../secrets/hidden.js";
import { bodyBytes, type MismatchRecord } from "./record.js";

const SET_BY_CURL = ["host", "content-length", MARKER_HEADER];

/** A command that writes bytes which cannot stand in a quoted word. */
function printf(bytes: Uint8Array): string {
  const octal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `printf ${shellQuote(
    asBuffer(bytes)
      .toString("latin1")
      .replace(/^-|[^ -~]|[\\%]/g, octal),
  )}`;
}

/** One shell word for text that holds a character for each byte. */
function byteWord(text: string): string {
  return /[^ -~]/.test(text)
    ? `"$(${printf(Buffer.from(text, /[\u0100-\uffff]/.test(text) ? "utf8" : "latin1"))})"`
    : shellQuote(text);
}

/** A hidden header takes its value from a shell variable of its own name. */
function headerWord(name: string, value: string): string {
  if (value.includes(HIDDEN)) return `${shellQuote(`${name}: `)}"$${name.toUpperCase().replace(/^\d|\W/g, "_")}"`;
  return byteWord(value === "" ? `${name};` : `${name}: ${value}`);
}

/**
 * A `curl` command that repeats a record's request on one service, with placeholders for secrets. An experiment's
 * record has none.
 */
export function curlCommand(
  { route, request }: MismatchRecord,
  config: Pick<Config, "legacy" | "candidate" | "routes">,
  service: "legacy" | "candidate" = "candidate",
): string | undefined {
  const base = config[service];
  if (base === undefined || isExperimentRoute(route)) return undefined;
  const url = service === "candidate" ? new Routes(config.routes).match(request).candidateUrl : request.url;
  const method =
    { GET: request.body ? "-X GET " : "", HEAD: "--head " }[request.method] ?? `-X ${shellQuote(request.method)} `;
  const text = request.body?.text;
  const isPlain = text !== undefined && printable(text) === text;
  const lines = [
    `curl -i --globoff --path-as-is --compressed ${method}${byteWord(base.replace(/\/+$/, "") + url)}`,
    ...withoutHeaders(request.headers, SET_BY_CURL).map(([name, value]) => `-H ${headerWord(name, value)}`),
    ...(request.body ? [isPlain ? `--data-raw ${shellQuote(text)}` : "--data-binary @-"] : []),
  ];
  return (request.body && !isPlain ? `${printf(bodyBytes(request.body))} | ` : "") + lines.join(" \\\n  ");
}
