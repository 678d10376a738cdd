import { expect, test } from "vitest";
import { readDocument } from "../../../../shared/compare/formats/read.js";
import { writeDocument } from "../../../../shared/compare/formats/write.js";
import { compileRules } from "../../../../shared/compare/rules/rules.js";
import { replaceNodes } from "../../../../shared/compare/walk/replace-nodes.js";
import { differ, differencesOf, response } from "../support.js";

test.each([
  ['{"a":1}', undefined, "json"],
  ['{"a":1}', "text/html", "json"],
  ['{"a":1}', "application/xml", "json"],
  ["[1]", "application/octet-stream", "json"],
  ["[1]", "not a type", "json"],
  ['{"a":1}\n{"a":2}', "application/json", "json-lines"],
  ["1.0", "text/plain", "text"],
  ["[INFO] started", undefined, "text"],
  ["<a/>", "application/json", "xml"],
  ["<a/>", "image/svg+xml", "xml"],
  ['<?xml version="1.0"?><a/>', "text/html", "xml"],
  ["<!DOCTYPE html><p>", "application/json", "html"],
  ["<ul><li>a</ul>", undefined, "html"],
  ["id,name\n1,Ann\n", "application/vnd.ms-excel", "csv"],
  ["Hello, Ann\nBye, Bo\n", undefined, "text"],
  ["id,name\n1,Ann\n", "text/plain", "text"],
  ["a=1&b=2", undefined, "form"],
  ["--b\r\nContent-Type: a/b\r\n\r\nx\r\n--b--", undefined, "multipart"],
  ["#EXTM3U\n#EXTINF:2,\na.ts\n", "application/vnd.apple.mpegurl", "text"],
  ["up 1\n# EOF\n", "application/openmetrics-text; version=1.0.0", "text"],
  ["plain", "application/zip", "bytes"],
  ["a\0b", undefined, "bytes"],
])("%j declared as %s is read as %s", async (body, type, format) => {
  expect((await readDocument(Buffer.from(body), type)).format).toBe(format);
});

test.each([
  ["a\nb\nc\n", "a\nB\nc\n", ["changed $[1]"]],
  ["a\nb\n", "new\na\nb\n", ["added $[0]"]],
  ["a\nb\n", "a\r\nb\r\n", ["changed text:line-ends"]],
  ["ok", "ok\n", ["changed text:line-ends"]],
  ["ok", "", ["removed $"]],
  [Buffer.of(0x61, 0xff), Buffer.of(0x61, 0xfe), ["changed $[0]"]],
])("the text %j against %j: %j", async (legacy, candidate, expected) => {
  expect(await differ("text/plain")(legacy, candidate)).toEqual(expected);
});

test("text that only looks like a table is compared by line when the other side does not", async () => {
  expect(await differ(undefined)("id,n\n1,2\n", "id,n\n1\n")).toEqual(["changed $[1]"]);
});

test("each side is decoded by its own charset", async () => {
  const latin = (text) => response(Buffer.from(text, "latin1"), "application/json; charset=ISO-8859-1");
  expect(await differencesOf(latin('["é"]'), response('["é"]', "application/json"))).toEqual([]);
  expect(await differencesOf(latin('["\xc3\xa9"]'), response('["é"]', "application/json"))).toHaveLength(1);
});

test.each([
  ["application/json", '{"a":"é"}'],
  ["application/xml", "<a>1</a>"],
  ["text/html", "hello"],
  ["text/csv", "a,b\n1,2\n"],
  ["text/plain", "hello"],
])("%s in UTF-16 matches only with a mark or its charset, and is otherwise told why not", async (type, text) => {
  const legacy = response(text, `${type}; charset=utf-8`);
  const against = (bytes, charset) => differencesOf(legacy, response(bytes, `${type}; charset=${charset}`));
  expect(await against(Buffer.from(`\ufeff${text}`, "utf16le"), "utf-16")).toEqual([]);
  expect(await against(Buffer.from(text, "utf16le"), "utf-16le")).toEqual([]);
  for (const bytes of [Buffer.from(text, "utf16le"), Buffer.from(text, "utf16le").swap16()]) {
    expect(await against(bytes, "utf-8")).toMatchObject([
      { path: "$", candidate: expect.stringContaining("not utf-8 text (UTF-16 needs a byte-order mark") },
    ]);
  }
});

test.each(["utf-8", "latin1", "shift_jis", "gb18030", "euc-kr"])(
  "no two bytes that are not valid %s are equal",
  async (charset) => {
    const texts = new Set();
    for (let byte = 0x80; byte <= 0xff; byte++) {
      const { tree, layout } = await readDocument(Buffer.of(0x61, byte), `text/plain; charset=${charset}`);
      texts.add(JSON.stringify([tree, layout]));
    }
    expect(texts.size).toBe(128);
  },
);

test("bytes that are not UTF-8 never equal the replacement character, or each other", async () => {
  const quoted = (byte) => Buffer.of(0x22, byte, 0x22);
  expect(await differ("application/json")(quoted(0xff), quoted(0xfe))).toEqual(["changed $"]);
  expect(await differ("application/json")(quoted(0xff), '"\ufffd"')).toContain("changed $");
});

test.each([
  [
    "application/json",
    "$..pin",
    '{"a":[{"pin":1}],"n":1e400,"k":1,"k":2}',
    '{"a":[{"pin":"x"}],"n":1e400,"k":1,"k":2}',
  ],
  ["text/xml", "//@pin", '<p:a xmlns:p="u" pin="1"><b>&lt;</b></p:a>', '<a xmlns="u" pin="x"><b xmlns="">&lt;</b></a>'],
  ["text/html", "css:b", "<p>a<b>1</b><br>", "<html><head></head><body><p>ax<br></p></body></html>"],
  ["text/csv", "$[*].pin", 'T\na;pin\n"1;2";3\n', 'T\na;pin\n"1;2";x\n'],
  ["application/x-www-form-urlencoded", "$.pin", "a=1&a=+&pin=3", "a=1&a=+&pin=x"],
])("%s is written again with %s replaced", async (type, path, body, expected) => {
  const document = await readDocument(Buffer.from(body), type);
  const tree = replaceNodes(document.tree, compileRules({ ignore: [path] }).body, ({ scope }) =>
    scope.ignored ? "x" : undefined,
  );
  expect(writeDocument({ ...document, tree })).toBe(expected);
});
