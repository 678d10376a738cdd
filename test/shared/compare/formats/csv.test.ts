import { expect, test } from "vitest";
import { readDocument } from "../../../../shared/compare/formats/read.js";
import { differ } from "../support.js";

const diff = differ("text/csv");

test.each([
  ["a\tb\n1,5\t2\n", [{ a: "1,5", b: "2" }]],
  ["a|b\r1|2", [{ a: "1", b: "2" }]],
  [
    "a;b\n1,5;2,5\n3,5;4,5\n",
    [
      { a: "1,5", b: "2,5" },
      { a: "3,5", b: "4,5" },
    ],
  ],
  ['"a,b,c";d\n"1,2,3";4\n', [{ "a,b,c": "1,2,3", d: "4" }]],
  ["sep=;\na;b\n1;2\n", [{ a: "1", b: "2" }]],
  ["Größen\n\na,b\n  \n1,2\n\n", [{ a: "1", b: "2" }]],
  ["Report,,\na,b,c\n1,2,3\n", [{ a: "1", b: "2", c: "3" }]],
  ["Sales, 2026\nname,a,b\nx,1,2\n", [{ name: "x", a: "1", b: "2" }]],
  [
    "a,b\n1,2,3\n4,5,6\n",
    [
      { a: "1", b: "2", "#3": "3" },
      { a: "4", b: "5", "#3": "6" },
    ],
  ],
  [
    "a,b,c\n1,2\n3,4\n",
    [
      { a: "1", b: "2" },
      { a: "3", b: "4" },
    ],
  ],
  ["v,v,v#2,__proto__\n1,2,3,4", [{ v: "1", "v#2": "2", "v#2#2": "3", ["__proto__"]: "4" }]],
  ["n\n1\n\n2\n\n", [{ n: "1" }, { n: "" }, { n: "2" }]],
  ['n\n1\n""\n', [{ n: "1" }, { n: "" }]],
  ['a,b\n5" nail,"x\n""y"""\n', [{ a: '5" nail', b: 'x\n"y"' }]],
])("reads the rows of %j", async (text, rows) => {
  const { tree } = await readDocument(Buffer.from(text), "text/csv");
  expect(JSON.stringify(tree)).toBe(JSON.stringify(rows));
});

test.each([
  ["a,b\n1,2\n", "b,a\n2,1\n", []],
  ["a,b\n1,2\n", "a\tb\n1\t2\n", ["changed csv:separator"]],
  ["May\nby Ann\na,b\n1,2\n", "June\nby Bo\na,b\n1,2\n", ["changed csv:title"]],
  ["Sales, May\na,b\n1,2\n3,4\n", "Sales, June\na,b\n1,2\n3,4\n", ["changed csv:title"]],
  ["Ann, Bo, and Cy\na,b\n1,2\n3,4\n", "Ann, Bo, and Di\na,b\n1,2\n3,4\n", ["changed csv:title"]],
  ["Made,2026-05-01\n\na,b\n1,2\n3,4\n", "Made,2026-06-01\n\na,b\n1,2\n3,4\n", ["changed csv:title"]],
  ["May\n\nn\n1\n2\n", "June\n\nn\n1\n2\n", ["changed csv:title"]],
  ["name\n\nAnn\nBo\n", "name\n\nAnn\nCy\n", ["changed $[2].name"]],
  ["land,2025\nPeru,none\nMali,1\n", "land,2025\nPeru,some\nMali,1\n", ["changed $[0]['2025']"]],
  ["id,tags,x\n1,a;b\n2,c;d\n3,e;f,9\n", 'id,tags,x\n1,"a;b"\n2,"c;d"\n3,"e;f",9\n', []],
  ["a,\n1,2\n3,4\n", "a,\n1,5\n3,4\n", ["changed $[0]['']"]],
  ["a,b\n1,2\n", "May\n\na,b\n1,2\n", ["added csv:title"]],
  ["a,b\n1,\n", "a,b\n1\n", ["removed $[0].b"]],
  ["a,b\n01,2\n", "a,b\n1,2\n", ["changed $[0].a"]],
  ["a,b\n", "a,c\n", ["removed $[*].b", "added $[*].c"]],
  ["a,b\n", "a,b\n1,2\n", ["added $[0]"]],
  ['a,b\n1,"2\n', 'a,b\n1,"3\n', ["changed $[1]"]],
])("%j against %j: %j", async (legacy, candidate, expected) => {
  expect(await diff(legacy, candidate)).toEqual(expected);
});

test("rules reach cells, columns and the title", async () => {
  const rules = {
    ignore: ["$[*].new"],
    tolerance: [{ path: "$[*]['unit price']", absolute: 0.01 }],
    mask: [{ pattern: "\\d\\d:\\d\\d" }],
  };
  expect(await diff("At 09:00\nid,unit price\n1,2.00\n", "At 10:30\nid,unit price,new\n1,2.01,x\n", rules)).toEqual([]);
});

test("text that is not UTF-8 is still read as rows, and its encoding is one difference", async () => {
  expect(await diff(Buffer.from("a,b\nKöln,1\n", "latin1"), "a,b\nKöln,2\n")).toEqual([
    "removed text:encoding",
    "changed $[0].b",
  ]);
});
