import { describe, expect, test } from "vitest";
import { compare } from "../../../../sdk/compare/index.js";
import { differencesOf, response, summarise } from "../support.js";

const diff = async (legacy, candidate, rules = undefined, options = undefined) =>
  summarise(await differencesOf({ headers: legacy }, { headers: candidate }, rules, options));

test.each([
  [404, 200],
  [200, 404],
  [200, 201],
])("%i against %i is a status difference", async (legacy, candidate) => {
  expect(await differencesOf({ status: legacy }, { status: candidate })).toEqual([
    { part: "status", path: "status", kind: "changed", legacy, candidate },
  ]);
});

test.each([
  [
    { Date: "a", Server: "a", ETag: "a", "X-Request-Id": "a", Connection: "close" },
    { date: "b", server: "b", etag: "b", "x-trace-id": "b" },
  ],
  [{ "X-Total": "1" }, new Headers({ "x-total": "1" })],
  [
    [
      ["x-tag", "a"],
      ["X-Tag", "b"],
    ],
    { "x-tag": "a, b" },
  ],
  [{ "content-type": 'Application/JSON;charset="UTF-8"' }, { "content-type": "application/json" }],
  [{ "content-type": "text/xml; a=1; b=2" }, { "content-type": "application/xml;b=2;a=1" }],
  [{ "cache-control": "no-store, max-age=0" }, { "cache-control": "Max-Age=0,no-store" }],
  [{ vary: "Accept-Encoding" }, {}],
])("%j equals %j", async (legacy, candidate) => {
  expect(await diff(legacy, candidate)).toEqual([]);
});

test.each([
  [{ "content-type": "application/json" }, { "content-type": "text/html" }, "changed content-type"],
  [{ "content-type": "a/b; version=1" }, { "content-type": "a/b; version=2" }, "changed content-type"],
  [{ "cache-control": "max-age=1" }, { "cache-control": "max-age=2" }, "changed cache-control"],
  [{ "x-empty": "" }, {}, "removed x-empty"],
  [{}, { constructor: "1" }, "added header:constructor"],
])("%j against %j: %s", async (legacy, candidate, expected) => {
  expect(await diff(legacy, candidate)).toEqual([expected]);
});

test("a wildcard ignores cookies by name only after set-cookie/", async () => {
  const setting = (state, session) => ({ "set-cookie": [`login.${state}=1`, `session-id=${session}`] });
  const rules = { ignoreHeaders: ["set-cookie/login.*", "*-id"] };
  expect(await diff(setting("a1", 1), setting("b2", 2), rules)).toEqual(["changed set-cookie/session-id/value"]);
});

test.each([
  { ignoreHeaders: ["X-Build"] },
  { ignoreHeaders: ["x-*"] },
  { ignoreHeaders: ["*"] },
  { ignore: ["x-build"] },
])("%j adds to the ignored headers", async (rules) => {
  expect(await diff({ "x-build": "1", date: "a" }, { "x-build": "2" }, rules)).toEqual([]);
});

test.each(["x-build", "p3p", "status", "x_build", "$wsep", "x-a.b"])(
  "the path reported for %s works under ignore, and hides nothing else",
  async (name) => {
    const answer = (status) => ({ status, headers: { [name]: status } });
    const [, { path }] = await differencesOf(answer(200), answer(201));
    expect(summarise(await differencesOf(answer(200), answer(201), { ignore: [path] }))).toEqual(["changed status"]);
  },
);

test("unordered lets the items of a header move, and counts repeats", async () => {
  const rules = { unordered: ["x-tags"] };
  expect(await diff({ "x-tags": "a, b" }, { "x-tags": ["b", "a"] })).toEqual(["changed x-tags"]);
  expect(await diff({ "x-tags": "a, b" }, { "x-tags": ["b", "a"] }, rules)).toEqual([]);
  expect(await diff({ "x-tags": "a, a, b" }, { "x-tags": "a, b, b" }, rules)).toEqual(["changed x-tags"]);
});

describe("cookies", () => {
  const cookies = (...values) => ({ "set-cookie": values });

  test("are compared by name and attribute, in any order and letter case", async () => {
    const legacy = cookies("a=1; Path=/; SameSite=Lax; Expires=Thu, 01-Jan-2026 00:00:00 GMT", "b=2; Domain=.A.test");
    const candidate = cookies("b=2; domain=a.test", "a=1;expires=Thu, 01 Jan 2026 00:00:00 GMT;samesite=lax;path=/");
    expect(await diff(legacy, candidate)).toEqual([]);
  });

  test("differ at the cookie or the attribute", async () => {
    expect(await diff(cookies("Id=1; HttpOnly", "a/b=1"), cookies("Id=2"))).toEqual([
      "removed set-cookie/Id/httponly",
      "changed set-cookie/Id/value",
      "removed set-cookie/a;b",
    ]);
  });

  test("of one name are kept apart by their paths", async () => {
    expect(await diff(cookies("a=1; Path=/x", "a=2; Path=/y"), cookies("a=2; Path=/y", "a=1; Path=/x"))).toEqual([]);
    expect(await diff(cookies("a=1; Path=/x", "a=2; Path=/y"), cookies("a=1; Path=/x"))).toEqual([
      "removed set-cookie/a",
    ]);
  });

  test("expire alike when they live equally long", async () => {
    const at = (minute) => `Thu, 01 Jan 2026 00:${minute}:00 GMT`;
    const sent = (date, expires) => ({ date: at(date), ...cookies(`a=1; Expires=${at(expires)}`) });
    expect(await diff(sent(10, 30), sent(11, 31))).toEqual([]);
    expect(await diff(sent(10, 30), sent(11, 41))).toEqual(["changed set-cookie/a/expires"]);
  });
});

describe("a service's own origin", () => {
  const origins = { legacy: "http://old.test:80", candidate: "https://new.test/v2/" };

  test.each([
    ["http://old.test/a", "https://new.test/v2/a", true],
    ["http://old.test", "https://new.test", true],
    ["/in?to=http%3A%2F%2Fold.test%2Fa", "/in?to=https%3A%2F%2Fnew.test%2Fv2%2Fa", true],
    ["http://old.test/a", "https://new.test/v2/b", false],
    ["http://old.test:8080/a", "https://new.test:8080/a", false],
    ["http://old.test.example/a", "https://new.test.example/a", false],
    ["http://old.test/a", "/a", false],
  ])("in %s and %s: equal is %s", async (legacy, candidate, equal) => {
    const answer = (url) =>
      response(JSON.stringify({ url }).replaceAll("/", "\\/"), "application/json", { location: url });
    const { differences } = await compare(answer(legacy), answer(candidate), undefined, { origins });
    expect(differences.map(({ path }) => path)).toEqual(equal ? [] : ["location", "$.url"]);
  });
});
