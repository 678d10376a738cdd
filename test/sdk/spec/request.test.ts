import { expect, test } from "vitest";
import { del, get, head, patch, post, put } from "../../../sdk/spec/index.js";

test("each builder has its method", () => {
  expect([get, post, put, patch, del, head].map((build) => build("/").method).join()).toBe(
    "GET,POST,PUT,PATCH,DELETE,HEAD",
  );
});

test("an undefined parameter is left out, and an array or a set repeats it", () => {
  const values = { a: undefined, b: [1, undefined, 2n], c: new Set([false]), d: null, e: "", f: [], g: new Date(0) };
  const { url, headers } = get("/x?z=0", { query: values, headers: { "X-A": undefined, "X-B": [0, "é"] } });
  expect(url).toBe("/x?z=0&b=1&b=2&c=false&e=&g=1970-01-01T00%3A00%3A00.000Z");
  expect(headers).toEqual([
    ["x-b", "0"],
    ["x-b", "\xc3\xa9"],
  ]);
});

test("values stay text in a path and a query", () => {
  const text = "a/b?c=d&e#f +%41é";
  const { url, route } = get("/users/{name}", { params: { name: text }, query: { [text]: text } });
  const { pathname, searchParams } = new URL(url, "http://shop.test");
  expect(pathname.split("/").map(decodeURIComponent)).toEqual(["", "users", text]);
  expect([...searchParams]).toEqual([[text, text]]);
  expect(route).toBe("GET /users/{name}");
});

test("a path that was put together by hand is made sendable, and is not encoded twice", () => {
  expect(get("/tags/C# 100%/é/%2F").url).toBe("/tags/C%23%20100%25/%C3%A9/%2F");
});

test.each([
  [
    { id: 2n ** 64n, tags: new Set(["a"]), at: new Date(0), no: undefined },
    '{"id":18446744073709551616,"tags":["a"],"at":"1970-01-01T00:00:00.000Z"}',
    "application/json",
  ],
  [null, "null", "application/json"],
  ["é", "é", "text/plain; charset=utf-8"],
  [new URLSearchParams({ q: "a b" }), "q=a+b", "application/x-www-form-urlencoded"],
  [Uint8Array.of(65), "A", "application/octet-stream"],
])("the body %o is sent with its type", (body, text, type) => {
  const request = post("/", { body });
  expect(Buffer.from(request.body).toString()).toBe(text);
  expect(request.headers).toEqual([["content-type", type]]);
});

test("a given content type is kept", () => {
  expect(post("/", { body: "<a/>", headers: { "Content-Type": "text/xml" } }).headers).toEqual([
    ["content-type", "text/xml"],
  ]);
});

test.each([
  [() => get("http://other.test/"), "must be text that starts with /"],
  [() => get("/{id}", { params: {} }), "params.id is missing"],
  [() => get("/", { query: { a: {} } }), "query.a is {}"],
  [() => get("/", { headers: { a: "1\r\nb: 2" } }), "the header a holds a line break"],
  [() => post("/", { name: "ann" }), "name is not a known option; allowed here: params, query, headers, body"],
  [() => post("/", { body: new FormData() }), "the body is FormData"],
])("refuses %s", (build, message) => {
  expect(build).toThrow(message);
});
