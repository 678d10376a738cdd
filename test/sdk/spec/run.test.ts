import { randomUUID } from "node:crypto";
import { describe, expect, test, vi } from "vitest";
import { del, get, post, provide, spec, suite } from "../../../sdk/spec/index.js";
import { servePair, urlsOf } from "../../support/pair.js";
import { closedUrl } from "../../support/servers.js";
import { configFile } from "./support.js";

const run = (specs, options = {}) => specs.run({ config: configFile(), ...options });
const differing = (_request, _response, side) => ({ side });

test("a check makes one request by default, and a suite runs in order", async () => {
  const { urls, legacy } = await servePair();
  const first = spec("first", urls)
    .check("a", () => get("/a"))
    .check("b", async () => get("/b"), { repetitions: 2 });
  const result = await run(
    suite(
      first,
      spec("second", urls).check("c", () => get("/c")),
    ),
  );
  expect(result).toMatchObject({ ok: true, total: 4, match: 4, warnings: [] });
  expect(urlsOf(legacy)).toEqual(["/a", "/b", "/b", "/c"]);
});

test("a check stops at its first failure, and the next still runs", async () => {
  const { urls } = await servePair(differing);
  const { ok, checks } = await run(
    spec("shop", { ...urls, repetitions: 5 })
      .check("stops", () => get("/"))
      .check("goes on", () => get("/"), { stopOnFailure: false })
      .check("shows more", () => get("/"), { stopOnFailure: false, shownDiffsLimit: 3 }),
  );
  expect(ok).toBe(false);
  expect(checks.map(({ mismatch, failures }) => [mismatch, failures.length])).toEqual([
    [1, 1],
    [5, 1],
    [5, 3],
  ]);
});

test("parallelism requests are under way at once, and no more", async () => {
  const held = [];
  const { urls } = await servePair((_, response, side) => (side === "legacy" ? {} : void held.push(response)));
  const running = run(spec("shop", { ...urls, repetitions: 6, parallelism: 3 }).check("a", () => get("/")));
  for (let round = 0; round < 2; round++) {
    await vi.waitFor(() => expect(held).toHaveLength(3), { timeout: 20_000 });
    for (const response of held.splice(0)) response.setHeader("content-type", "application/json").end("{}");
  }
  expect(await running).toMatchObject({ match: 6 });
});

test("a seed repeats the requests at any parallelism", async () => {
  async function requestsOf(seed, parallelism) {
    const { urls, candidate } = await servePair();
    let calls = 0;
    const result = await run(
      spec("shop", { ...urls, repetitions: 30, parallelism })
        .providers({ ids: provide.random(1, 1e9), counter: provide.from(() => calls++) })
        .check("a", async ({ ids, counter }) => {
          await new Promise((resolve) => setTimeout(resolve, Math.random() * 2));
          return get(`/${ids.next()}`, { query: { n: counter.next(), more: ids.nextOpt() } });
        }),
      { seed },
    );
    return { seed: result.seed, urls: urlsOf(candidate).sort() };
  }
  const first = await requestsOf(undefined, 1);
  expect(new Set(first.urls.map((url) => url.split("?")[0])).size).toBeGreaterThan(28);
  expect(await requestsOf(first.seed, 8)).toEqual(first);
  expect((await requestsOf(first.seed + 1, 1)).urls).not.toEqual(first.urls);
});

test("a write goes to each service once, even when it mismatches or is reset", async () => {
  const { urls, legacy, candidate } = await servePair((request, _, side) =>
    request.method === "DELETE" && side === "candidate" ? void request.socket.destroy() : { side },
  );
  const writes = spec("shop", urls)
    .check("add", () => post("/a", { body: { n: 1 } }))
    .check("remove", () => del("/a"));
  expect(await run(writes)).toMatchObject({ mismatch: 1, error: 1 });
  for (const { requests } of [legacy, candidate]) {
    expect(requests.map(({ method, body }) => `${method} ${body}`)).toEqual(['POST {"n":1}', "DELETE "]);
  }
});

test("the same 3xx, 4xx or 5xx status is invalid whatever the bodies, and alone gets a warning", async () => {
  const { urls } = await servePair((request, response, side) => {
    const statuses = request.url.slice(1).split("/");
    response.writeHead(Number(statuses.at(side === "legacy" ? 0 : -1))).end(side);
  });
  const statuses = provide.static(302, 404, 500);
  const shop = spec("shop", urls).providers({ statuses });
  shop.check("same", ({ statuses }) => get(`/${statuses.next()}`), { repetitions: 12 });
  expect(await run(shop)).toMatchObject({
    ok: true,
    match: 0,
    invalid: 12,
    warnings: [expect.stringContaining('check "same"')],
  });
  expect(await run(spec("shop", urls).check("other", () => get("/404/500")))).toMatchObject({
    mismatch: 1,
    invalid: 0,
  });
});

test("the rules of the config, a route, the spec and the check add up", async () => {
  const { urls } = await servePair((_request, _response, side) => ({ a: side, b: side, c: side, d: side, e: side }));
  const config = configFile({
    compare: { ignore: ["$.a"] },
    routes: [{ route: "GET /x", compare: { ignore: ["$.b"] } }],
  });
  const shop = spec("shop", { ...urls, compare: { ignore: ["$.c"] } }).check("x", () => get("/x"), {
    compare: { ignore: ["$.d"] },
  });
  const { checks } = await run(shop, { config });
  expect(checks[0].failures[0].differences.map(({ path }) => path)).toEqual(["$.e"]);
});

test("what legacy also changes against itself is noise", async () => {
  const { urls } = await servePair(() => ({ nonce: randomUUID() }));
  const shop = spec("shop", urls).check("x", () => get("/x"));
  expect(await run(shop)).toMatchObject({ match: 1 });
  expect(await run(shop, { config: configFile({ noise: false }) })).toMatchObject({ mismatch: 1 });
});

test("the run's services beat the spec's, and those the config's", async () => {
  const { urls, legacy, candidate } = await servePair();
  const config = configFile({ legacy: await closedUrl(), candidate: urls.candidate });
  await run(
    spec("shop", { legacy: urls.legacy }).check("a", () => get("/a")),
    { config },
  );
  await run(
    spec("shop", { legacy: await closedUrl() }).check("b", () => get("/b")),
    { config, legacy: urls.legacy },
  );
  expect([urlsOf(legacy), urlsOf(candidate)]).toEqual([
    ["/a", "/b"],
    ["/a", "/b"],
  ]);
});

test("assert rejects with the request, both values and the seed, and no credential", async () => {
  const { urls } = await servePair((request, _, side) => ({ side, echo: `${side} ${request.headers.authorization}` }));
  const shop = spec("shop", urls).check("x", () =>
    get("/x", { query: { n: 1 }, headers: { authorization: "Bearer s3cret-t0ken" } }),
  );
  const { message } = await shop.assert({ config: configFile(), seed: 42 }).catch((error) => error);
  for (const part of ["GET /x?n=1", '$.side  changed  "legacy" → "candidate"', "seed: 42"])
    expect(message).toContain(part);
  expect(message).not.toContain("s3cret-t0ken");
});

describe("a reader", () => {
  async function checkWith(options, handle) {
    const { urls } = await servePair(handle);
    return (await run(spec("shop", urls).check("x", () => get("/x"), options))).checks[0];
  }

  test("decides what of a body is compared, less the ignored fields", async () => {
    const read = (body) =>
      JSON.parse(body).map(({ tags, at, owner, n }) => ({ tags: new Set(tags), at: new Date(at), owner, n }));
    const { failures } = await checkWith({ read, ignore: ["owner.seen"] }, (_request, _response, side) =>
      side === "legacy"
        ? [{ tags: [1, 2], at: "1970-01-01", owner: { seen: 1 }, n: 1, old: true }]
        : [{ tags: [2, 1], at: 0, owner: { seen: 2 }, n: 2 }],
    );
    expect(failures[0].differences).toEqual([
      { part: "body", path: "$[0].n", kind: "changed", legacy: 1, candidate: 2 },
    ]);
  });

  test.each([
    [() => JSON.parse("{"), /the reader failed/],
    [() => {}, /the reader gave undefined/],
  ])("that gives no value on either side is a failure: %s", async (read, reason) => {
    expect(await checkWith({ read }, () => ({}))).toMatchObject({
      mismatch: 1,
      failures: [{ reason: expect.stringMatching(reason) }],
    });
  });

  test("is not given an error page", async () => {
    const read = vi.fn(JSON.parse);
    expect(await checkWith({ read }, (_, response) => response.writeHead(404).end("gone"))).toMatchObject({
      invalid: 1,
    });
    expect(read).not.toHaveBeenCalled();
  });
});

describe("a run that cannot be made", () => {
  test.each(["legacy", "candidate"])("says once that %s is unreachable, and stops", async (side) => {
    const pair = await servePair();
    const down = await closedUrl();
    const shop = spec("shop", { ...pair.urls, [side]: down, repetitions: 50, stopOnFailure: false }).check("a", () =>
      get("/"),
    );
    await expect(run(shop)).rejects.toThrow(`${side} at ${down} cannot be reached`);
    expect(pair.legacy.requests.length + pair.candidate.requests.length).toBe(1);
  });

  test.each([
    [({ ages }) => get(`/${ages.next()}`), 'spec "shop", check "a": no provider is named ages; the spec has ids'],
    [() => "/users", "its result is '/users', but must be a request"],
  ])("names the fault in %s", async (build, message) => {
    const { urls } = await servePair();
    await expect(
      run(
        spec("shop", urls)
          .providers({ ids: provide.static(1) })
          .check("a", build),
      ),
    ).rejects.toThrow(message);
  });

  test("names a check that legacy never answers, after the later checks have run", async () => {
    const { urls, candidate } = await servePair(({ url }, response, side) =>
      url === "/crash" && side === "legacy" ? void response.destroy() : {},
    );
    const shop = spec("shop", urls)
      .check("a", () => get("/crash"))
      .check("b", () => get("/later"));
    await expect(run(shop)).rejects.toThrow('spec "shop", check "a": legacy closed the connection');
    expect(urlsOf(candidate)).toEqual(["/crash", "/later"]);
  });

  test("sends nothing if a later spec has no checks or no service", async () => {
    const { urls, legacy } = await servePair();
    const good = spec("good", urls).check("a", () => get("/"));
    await expect(run(suite(good, spec("empty", urls)))).rejects.toThrow('spec "empty" has no checks');
    await expect(
      run(
        suite(
          good,
          spec("lost").check("a", () => get("/")),
        ),
      ),
    ).rejects.toThrow("legacy is missing");
    expect(legacy.requests).toEqual([]);
  });

  test.each([
    [() => spec("a", { repetitions: 0 }), 'spec "a": repetitions is 0, but must be a whole number of 1 or more'],
    [() => spec("a", { stopOnFail: false }), "stopOnFail is not a known option"],
    [() => spec("a", { legacy: "old:8080" }), "must be an http:// or https:// URL"],
    [() => spec("a").providers({ ids: [1] }), "the provider ids is [ 1 ], but must be made by provide"],
    [() => spec("a").check("b", get, { compare: { ignore: ["$["] } }), 'check "b": compare.ignore[0]'],
    [() => spec("a").check("b", get, { ignore: ["id"] }), "add read, or use compare.ignore"],
    [() => spec("a").check("b", get).check("b", get), "another check has this name"],
  ])("refuses %s", (define, message) => {
    expect(define).toThrow(message);
  });
});
