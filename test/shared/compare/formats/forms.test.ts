import { expect, test } from "vitest";
import { differ, differencesOf, response, summarise } from "../support.js";

test.each([
  ["a=1&a=2", "a=2&a=1", ["order $.a"]],
  ["a=1&b=", "a=1", ["removed $.b"]],
  ["a=%FF", "a=%FE", ["changed $.a"]],
  ["a=%2B", "a=+", ["changed $.a"]],
  ["a%5B%5D=%c3%a9&__proto__=1", "__proto__=1&a[]=é", []],
])("the form %s against %s: %j", async (legacy, candidate, expected) => {
  expect(await differ("application/x-www-form-urlencoded")(legacy, candidate)).toEqual(expected);
});

function multipart(boundary, parts, { subtype = "form-data", end = "--" } = {}) {
  const body = `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("")}--${boundary}${end}\r\n`;
  return response(Buffer.from(body, "latin1"), `multipart/${subtype}; boundary="${boundary}"`);
}

const field = (name, value) => `Content-Disposition: form-data; name="${name}"\r\n\r\n${value}`;
const file = (name, type, content) =>
  `content-disposition: form-data; name=f; filename="${name}"\r\nContent-Type: ${type}\r\n\r\n${content}`;

test.each([
  ["fields in another order", [field("a", 1), field("b", "")], [field("b", ""), field("a", 1)], []],
  ["a changed field", [field("a", 1)], [field("a", 2)], ["changed $.a"]],
  ["a file's bytes", [file("p", "image/png", "\xff")], [file("p", "image/png", "\xfe")], ["changed $.f.content"]],
  ["a file's name", [file("p", "image/png", "x")], [file("q", "image/png", "x")], ["changed $.f.filename"]],
  ["respelled JSON", [file("p", "application/json", "[1]")], [file("p", "application/json", "[ 1.0 ]")], []],
  ["parts without names", ["X-Id: 1\r\n\r\na", "\r\nb"], ["X-Id: 1\r\n\r\na", "\r\nc"], ["changed $[1]"]],
])("multipart bodies with two boundaries and %s", async (_, legacy, candidate, expected) => {
  expect(summarise(await differencesOf(multipart("one", legacy), multipart("two=2", candidate)))).toEqual(expected);
});

test("a multipart body that is cut short is no match", async () => {
  const found = await differencesOf(multipart("b", [field("a", 1)]), multipart("b", [field("a", 1)], { end: "" }));
  expect(summarise(found)).toEqual(["type $"]);
});

const onePart = (boundary, disposition, content = "x") =>
  `--${boundary}\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n--${boundary}--\r\n`;

test("the names of fields and files count in any script", async () => {
  const upload = (file) => onePart("b", `name="書類"; filename="${file}"`);
  expect(await differ("multipart/form-data")(upload("日本.txt"), upload("中国.txt"))).toEqual([
    "changed $.書類.filename",
  ]);
});

test("a line of content that only starts like the boundary is content", async () => {
  const form = (boundary) => onePart(boundary, 'name="a"', "x\r\n--bc");
  expect(await differ("multipart/form-data")(form("b"), form("other"))).toEqual([]);
});
