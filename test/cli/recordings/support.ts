import { readRecording } from "../../../cli/recordings/read.js";

export const SEPARATOR = "\n🐵🙈🙉\n";

/** Every entry of a recording, which arrives `chunkSize` bytes at a time. */
export async function entriesOf(content, { responses = true, chunkSize = 65_536 } = {}) {
  const bytes = Buffer.from(content);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const entries = [];
  for await (const entry of readRecording(chunks(), responses)) entries.push(entry);
  return entries;
}

/** Each entry as a line: `GET /a`, or `line 2: why`. */
export async function linesOf(content, options = {}) {
  const entries = await entriesOf(content, options);
  return entries.map(({ request, position, reason }) =>
    request ? `${request.method} ${request.url}` : `${position}: ${reason}`,
  );
}

export const textOf = ({ body }) => Buffer.from(body).toString();

export const gorRecord = (type, id, message) =>
  Buffer.concat([`${type} ${id} 1700000000000000000 0\n`, message, SEPARATOR].map((part) => Buffer.from(part)));

export const gorRequest = (id, url, method = "GET") =>
  gorRecord(1, id, `${method} ${url} HTTP/1.1\r\nHost: shop.test\r\n\r\n`);

export const gorResponse = (id, body) =>
  gorRecord(
    2,
    id,
    `HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
  );

export const harHeaders = (headers) => Object.entries(headers).map(([name, value]) => ({ name, value }));

export const harEntry = (url, response = {}, request = {}) => ({
  request: { method: "GET", url, headers: [], ...request },
  response: { status: 200, headers: [], content: { mimeType: "application/json", text: "{}" }, ...response },
});

export const har = (...entries) =>
  JSON.stringify({ log: { version: "1.2", pages: [{ entries: [1] }], entries } }, null, 2);

export const accessLine = (request, rest = ' "-" "curl/8"') =>
  `10.0.0.1 - ann [31/Jan/2026:09:00:00 +0000] "${request}" 200 12${rest}`;

export const albLine = (request, type = "https") =>
  `${type} 2026-01-31T09:00:00.186641Z app/shop/50dc6c495c0c9188 10.0.0.1:2817 10.0.0.2:80 0.000 0.001 0.000 200 200 34 366 "${request}" "curl/8" - - arn:aws:elasticloadbalancing:x "Root=1-5" "-" "-" 0 2026-01-31T09:00:00.364000Z "forward" "-" "-"`;

/** One small recording in each format. Each holds `GET /a?x=1` and then `GET /caf%C3%A9`. */
export const SAMPLES = {
  list: "/a?x=1\nGET https://shop.test/café\n",
  "access log": `${accessLine("GET /a?x=1 HTTP/1.1", "")}\n${accessLine("GET /caf\\xC3\\xA9 HTTP/1.1")}\n`,
  "ALB log": `${albLine("GET https://shop.test:443/a?x=1 HTTP/2.0")}\n${albLine("GET http://shop.test:80/caf%C3%A9 HTTP/1.1")}\n`,
  HAR: har(harEntry("https://shop.test/a?x=1", { content: { text: '{\n"é":1}' } }), harEntry("https://shop.test/café")),
  GoReplay: Buffer.concat([
    gorRequest("a", "/a?x=1"),
    gorRequest("b", "/café"),
    gorResponse("a", '{\n"é":1}'),
  ]).toString(),
};
