import { expect, test } from "vitest";
import { differ } from "../support.js";

const diff = differ("text/html");

test.each([
  ["<p>a   b\n c</p>", "<p> a b c </p>"],
  ["<p>a <!-- c --> b</p>", "<p>a b</p>"],
  ["<p>a <b> b</b></p>", "<p>a <b>b</b></p>"],
  ["<p>a <br> b</p>", "<p>a<br/>b</p>"],
  ["<div>\n <a>x</a>\n</div>", "<div><a>x</a></div>"],
  ["<button>\n Go\n</button>", "<button>Go</button>"],
  ["<select>\n <option> a </option>\n</select>", "<select><option>a</select>"],
  ["<table><tr><td>1</table>", "<table>\n<tbody>\n<tr>\n<td>1</td>\n</tr>\n</tbody>\n</table>"],
  ["<title>T</title><p>&eacute;", "<html>\n<head>\n <title> T </title>\n</head>\n<body>\n<p>é</p>\n</body>\n</html>"],
  ['<input class="a  b" disabled>', "<input DISABLED='disabled' class='b a'>"],
  ["<meta charset=UTF8>", "<meta charset=utf-8>"],
  ["<svg>\n <g>\n <path/>\n </g>\n</svg>", "<svg><g><path/></g></svg>"],
  [Buffer.from("<meta charset=windows-1252><p>\x80", "latin1"), "<meta charset=windows-1252><p>&euro;"],
])("%j equals %j", async (legacy, candidate) => {
  expect(await diff(legacy, candidate)).toEqual([]);
});

test.each([
  ["<b>a</b> <i>b</i>", "<b>a</b><i>b</i>", "removed /html/body/text()"],
  ["<img> <img>", "<img><img>", "removed /html/body/text()"],
  ["<p>a&nbsp;b</p>", "<p>a b</p>", "changed /html/body/p"],
  ["<textarea>a  b</textarea>", "<textarea>a b</textarea>", "changed /html/body/textarea"],
  ["<pre><b>a  b</b></pre>", "<pre><b>a b</b></pre>", "changed /html/body/pre/b"],
  ['<p style="white-space: pre">a  b', '<p style="white-space: pre">a b', "changed /html/body/p/text()"],
  ["<script>f('a  b')</script>", "<script>f('a b')</script>", "changed /html/head/script"],
  ["<template><p>a</p></template>", "<template><p>b</p></template>", "changed /html/head/template/p"],
  ["<td>1</td><td>2</td>", "<td>1</td><td>2</td><td></td>", "added /html/body/table/tbody/tr/td[3]"],
  ['<a @click="a">', '<a @click="b">', "changed /html/body/a/@*[name()='@click']"],
  ["<!DOCTYPE html><p>", "<p>", "changed html:doctype"],
])("%j against %j: %s", async (legacy, candidate, expected) => {
  expect(await diff(legacy, candidate)).toEqual([expected]);
});

test.each([
  "css:form > input[name=token]",
  "css:input:first-child",
  "css:#none, INPUT:not(.kept)",
  "//input[@name='token']/@value",
])("%s ignores what it picks and nothing else", async (path) => {
  const page = (value) => `<form><input name=token value=${value}><input class=kept value=${value}></form>`;
  expect(await diff(page(1), page(2), { ignore: [path] })).toEqual(["changed /html/body/form/input[2]/@value"]);
});

test("an ignored element may be missing from the middle of a sentence", async () => {
  expect(await diff("<p>a <i class=ad>x</i>b", "<p>a b", { ignore: ["css:.ad"] })).toEqual([]);
});

test("a selector names the element whose children may move", async () => {
  expect(await diff("<ul><li>a<li>b</ul>", "<ul><li>b<li>a</ul>", { unordered: ["css:ul"] })).toEqual([]);
});

test.each([
  [":nth-child(3)", [1, 3, 4]],
  [":nth-child(even)", [2, 4]],
  [":nth-child(-n + 3)", [3, 4]],
  [":nth-last-child(n+2)", [4]],
  [":nth-of-type(ODD)", [2, 4]],
  [":nth-last-of-type(3n-2)", [2, 3]],
  [":first-child", [1, 2, 3, 4]],
  [" + p", [1]],
])("p%s picks by an element's place among its siblings", async (selector, left) => {
  const page = (mark) => `<hr>text${[1, 2, 3, 4].map((id) => `<p id=p${id} title=${mark}></p>`).join("text")}`;
  expect(await diff(page("a"), page("b"), { ignore: [`css:p${selector}`] })).toEqual(
    left.map((position) => `changed /html/body/p[${position}]/@title`),
  );
});
