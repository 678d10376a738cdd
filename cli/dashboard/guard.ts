import type { IncomingMessage } from "node:http";
import { isLoopbackHost } from "../local/loopback.js";

/** Headers that keep other sites from framing, embedding or caching a response. */
export const PRIVATE_HEADERS = {
  "cache-control": "no-store",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
} as const;

/** Why a request may have come from another site, or undefined if it did not. */
export function refusalOf({ headers, url }: IncomingMessage): string | undefined {
  // A site can point its own name at 127.0.0.1, and is then the same origin in the browser's eyes.
  if (!isLoopbackHost(headers.host)) return "The dashboard answers only as 127.0.0.1 or localhost.";
  // A shared link must open from wherever it was posted. The page itself holds no results.
  if (url === "/" && headers["sec-fetch-dest"] === "document") return undefined;
  const { origin = `http://${headers.host}`, "sec-fetch-site": site = "none" } = headers;
  const isOwn = origin === `http://${headers.host}` && (site === "same-origin" || site === "none");
  return isOwn ? undefined : "The dashboard does not answer other sites.";
}
