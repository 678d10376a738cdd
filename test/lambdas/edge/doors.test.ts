import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { albEvent, clientView, DOORS, httpApiEvent, restApiEvent } from "../../support/events.js";
import { startWithServices } from "../../support/pipeline.js";

const BYTES = Buffer.from([0x89, 0x50, 0xff, 0x00]);
const COOKIES = ["a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT", "b=2; HttpOnly"];

function answer(request, response) {
  const size = Number(request.headers["x-size"] ?? 0);
  if (size) return response.end(request.headers["x-text"] ? "x".repeat(size) : randomBytes(size));
  return response
    .writeHead(302, { location: "/next", "set-cookie": COOKIES, "x-twice": ["1", "2"], "content-encoding": "gzip" })
    .end(BYTES);
}

async function startDoor(door, edge = {}) {
  const pipeline = await startWithServices(answer, answer, { samplingRate: 0, edge: { door, ...edge } });
  const visit = async (request, toEvent = DOORS[door]) => ({
    client: clientView(door, await pipeline.invoke(toEvent(request))),
    seen: pipeline.legacy.requests.at(-1),
  });
  return { ...pipeline, visit };
}

const TYPED = "?id=18&id=19&x=a,b&flag&q=a+b%2Bc";
// What each door loses is listed in docs/front-doors.md.
const ARRIVES = {
  "function-url": `/a%2Fb/c%20d%25${TYPED}`,
  "http-api": `/a/b/c%20d%25${TYPED}`,
  "rest-api": "/a%2Fb/c%20d%25?id=18&id=19&x=a%2Cb&flag=&q=a%20b%2Bc",
  alb: "/a%2Fb/c%20d%25?id=18&id=19&x=a,b&flag=&q=a+b%2Bc",
};

describe.each(Object.keys(DOORS))("through the door %s", (door) => {
  it("legacy gets the request and the client gets the response, but for the documented losses", async () => {
    const { visit, legacy } = await startDoor(door);
    const body = gzipSync("hello");
    const headers = [
      ["Cookie", "s=1; t=2"],
      ["X-Twice", "1"],
      ["X-Twice", "2"],
      ["X-Empty", ""],
      ["X-Name", "Zoë €"],
      ["Content-Encoding", "gzip"],
    ];
    const { client, seen } = await visit({ method: "PATCH", url: `/a%2Fb/c%20d%25${TYPED}`, headers, body });

    expect(legacy.requests).toHaveLength(1);
    expect(seen).toMatchObject({ method: "PATCH", url: ARRIVES[door], body });
    expect(seen.headers).toEqual({
      host: new URL(legacy.url).host,
      connection: "keep-alive",
      cookie: "s=1; t=2",
      "x-twice": expect.stringMatching(/^1, ?2$/),
      "x-empty": "",
      "x-name": Buffer.from("Zoë €").toString("latin1"),
      "content-encoding": "gzip",
      "content-length": String(body.length),
      "x-forwarded-host": "edge.test",
      "x-forwarded-for": "203.0.113.7",
      "x-shadow-compare": expect.any(String),
    });
    expect(client).toEqual({
      status: 302,
      body: BYTES,
      headers: {
        location: ["/next"],
        "set-cookie": COOKIES,
        "x-twice": door === "rest-api" || door === "alb" ? ["1", "2"] : ["1, 2"],
        "content-encoding": ["gzip"],
        date: [expect.any(String)],
      },
    });
  });

  it("a body arrives whole up to the door's limit, and past it the client gets a clear 502", async () => {
    const { visit, metric } = await startDoor(door);
    const limit = (door === "alb" ? 1 : 6) * 2 ** 20;
    const get = async (size, headers = {}) => (await visit({ headers: { "x-size": String(size), ...headers } })).client;
    expect((await get(limit * 0.75 - 1024)).body.length).toBe(limit * 0.75 - 1024);
    expect((await get(limit - 1024, { "x-text": "1" })).body.length).toBe(limit - 1024);
    for (const size of [limit * 0.75, limit + 1]) {
      const { status, body } = await get(size);
      expect([status, body.toString()]).toEqual([
        502,
        expect.stringContaining(`too large for this front door, whose limit is ${limit / 2 ** 20} MB`),
      ]);
    }
    expect(metric("EdgeErrors")).toBe(2);
  });

  it("the configured base path does not reach legacy", async () => {
    const { visit } = await startDoor(door, { basePath: "/v1" });
    const seen = [];
    for (const url of ["/v1/a", "/v1", "/v10/a"]) seen.push((await visit({ url })).seen.url);
    expect(seen).toEqual(["/a", "/", "/v10/a"]);
  });
});

it("an HTTP API's stage is dropped once, and only if it has a name", async () => {
  const { visit } = await startDoor("http-api");
  expect((await visit({ url: "/live/a" })).seen.url).toBe("/live/a");
  expect((await visit({ url: "/live/a" }, (request) => httpApiEvent(request, "$default"))).seen.url).toBe("/live/a");
});

it("a REST API's domain base path is found without being configured", async () => {
  const { visit } = await startDoor("rest-api");
  const seen = [];
  for (const url of ["/shop/a%2Fb/", "/", "/v1"])
    seen.push((await visit({ url }, (request) => restApiEvent(request, "/shop/v1"))).seen.url);
  expect(seen).toEqual(["/shop/a%2Fb/", "/", "/v1"]);
});

it("a REST query is sent once and encoded once, and an ALB's is left as it is", async () => {
  const { visit } = await startDoor("rest-api");
  expect(
    (await visit({ url: "/?a=1&b=b c" }, (request) => ({ ...restApiEvent(request), rawPath: "/" }))).seen.url,
  ).toBe("/?a=1&b=b%20c");
  expect((await visit({ url: "/?k=a%3Db+c" }, albEvent)).seen.url).toBe("/?k=a%3Db+c");
});

it("an ALB without multi-value headers still gets every cookie", async () => {
  const { invoke } = await startDoor("alb");
  const { headers, multiValueHeaders } = await invoke(albEvent({}, { multiValue: false }));
  expect(multiValueHeaders).toBeUndefined();
  expect(Object.entries(headers).flatMap(([name, value]) => (/^set-cookie$/i.test(name) ? value : []))).toEqual(
    COOKIES,
  );
});

it("an event of another kind is refused, not taken for a request", async () => {
  const { edge, legacy } = await startDoor("function-url");
  await expect(edge.handle({ Records: [] })).rejects.toThrow("none of the edge's doors");
  expect(legacy.requests).toEqual([]);
});
