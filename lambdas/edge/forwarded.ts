import { editHeaders, headerItems, headerValue, withoutHopByHop } from "../../shared/http/headers.js";
import { withMark } from "../../shared/http/marker.js";
import type { HttpRequest } from "../../shared/http/message.js";
import type { Visit } from "./doors/door.js";

/** The request as both services get it: without hop-by-hop headers, and with `X-Forwarded-*` and the marker. */
export function forwardedRequest(
  { request, clientAddress }: Visit,
  mark: string,
  { mirror }: { mirror: boolean },
): HttpRequest {
  const headers = withoutHopByHop(request.headers);
  const hops = headerItems(headers, "x-forwarded-for");
  // A mirrored request's `Host` is the edge's own, and only the proxy that mirrors it knows the client's.
  const host = (mirror && headerValue(headers, "x-forwarded-host")) || headerValue(headers, "host");
  const edits = {
    ...(host !== undefined && { host, "x-forwarded-host": host }),
    ...(clientAddress && hops.at(-1) !== clientAddress && { "x-forwarded-for": [...hops, clientAddress].join(", ") }),
  };
  return withMark({ ...request, headers: editHeaders(headers, edits) }, mark);
}
