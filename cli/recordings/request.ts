import { headerItems, isHeaderName, isHeaderValue } from "../../shared/http/headers.js";
import { type HeaderList, NO_BODY } from "../../shared/http/message.js";
import { percentEncode } from "../../shared/http/percent-encode.js";
import { Malformed } from "../../shared/text/malformed.js";
import type { Recorded } from "./entry.js";

const ABSOLUTE = /^(?:https?|wss?):\/\/[^/?#]*/i;

/** The scheme and host of a recorded URL, if it has them. */
export function originOf(target: string): string | undefined {
  return ABSOLUTE.exec(target)?.[0];
}

/** The path and query of a recorded URL, as typed. Its host is left behind here, so nothing can be sent to it. */
function urlOf(target: string): string | undefined {
  const origin = originOf(target);
  if (origin === undefined && !target.startsWith("/")) return undefined;
  const url = target.slice(origin?.length).replace(/#.*/s, "");
  if (url.includes("\ufffd")) throw new Malformed("its URL is not UTF-8: save the file as UTF-8");
  return percentEncode(url.startsWith("/") ? url : `/${url}`);
}

function withHost(headers: HeaderList, target: string): HeaderList {
  const host = originOf(target)?.replace(/^.*[/@]/s, "");
  return host && !headers.some(([name]) => name === "host") ? [...headers, ["host", percentEncode(host)]] : headers;
}

/** A request of any format as it will be replayed, or as it will be skipped if it is no plain HTTP exchange. */
export function toRecorded(method: string, target: string, headers: HeaderList = [], body = NO_BODY): Recorded {
  if (!isHeaderName(method)) throw new Malformed("its method is not valid");
  if (!headers.every(([name, value]) => isHeaderName(name) && isHeaderValue(value))) {
    throw new Malformed("it has a header that is not valid");
  }
  const url = urlOf(target);
  const request = { method: method.toUpperCase(), url: url ?? "*", headers: withHost(headers, target), body };
  if (url === undefined) {
    if (target !== "*" && !/^[\w.+-]+:/.test(target)) throw new Malformed("its URL is neither a path nor an HTTP URL");
    return { request, skipReason: "the URL names no HTTP path" };
  }
  const opensSocket = /^ws/i.test(target) || headerItems(headers, "upgrade").some((to) => /^websocket$/i.test(to));
  return opensSocket ? { request, skipReason: "WebSockets are not replayed" } : { request };
}

/** Whether HTTP allows a body in this response, whatever length its headers state. */
export function mayHaveBody(method: string, status: number): boolean {
  return method !== "HEAD" && status >= 200 && status !== 204 && status !== 304;
}
