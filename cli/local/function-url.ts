import type { IncomingMessage, ServerResponse } from "node:http";
import { groupHeaders, type Reply } from "../../lambdas/edge/doors/door.js";
import { fromRawHeaders } from "../../shared/http/headers.js";
import { splitUrl } from "../../shared/http/message.js";

/** The parts of a Function URL's event that the edge reads. */
export function toEvent(request: IncomingMessage, body: Buffer): object {
  // A client that takes the edge for a proxy sends an absolute URL, whose host is no business of the edge's.
  const { path, query = "" } = splitUrl((request.url ?? "").replace(/^https?:\/\/[^/?]*\/?/i, "/"));
  const groups = [...groupHeaders(fromRawHeaders(request.rawHeaders))];
  const headers = Object.fromEntries(
    groups.map(([name, values]) => [name, values.join(name === "cookie" ? "; " : ",")]),
  );
  return {
    version: "2.0",
    rawPath: path,
    rawQueryString: query,
    headers: { "x-forwarded-proto": "http", "x-forwarded-port": String(request.socket.localPort), ...headers },
    requestContext: {
      domainName: "local.lambda-url.localhost",
      stage: "$default",
      http: { method: request.method, sourceIp: request.socket.remoteAddress },
    },
    body: body.toString("base64"),
    isBase64Encoded: true,
  };
}

export function writeReply(
  response: ServerResponse,
  { statusCode, headers, cookies = [], body, isBase64Encoded }: Reply,
): void {
  // Node.js would add a Date of its own, and re-encode a Content-Disposition that comes after the length.
  response.sendDate = false;
  const { "content-length": length, ...others } = headers ?? {};
  const list = [
    ...Object.entries(others),
    ...cookies.map((cookie) => ["set-cookie", cookie]),
    ...(length ? [["content-length", length]] : []),
  ];
  response.writeHead(statusCode, list.flat()).end(Buffer.from(body, isBase64Encoded ? "base64" : "utf8"));
}
