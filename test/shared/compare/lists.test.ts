import { describe, expect, test } from "vitest";
import { differencesOf, diffJson, response } from "./support.js";

const user = (id, name = `user ${id}`) => ({ id, name, role: "member" });
const users = (...ids) => ids.map((id) => user(id));
const count = (length) => Array.from({ length }, (_, index) => index);
const shuffle = (list) => list.map((_, index) => list[(index * 7919) % list.length]);

describe("an ordered list", () => {
  test.each([
    ["an insertion", users(1, 2, 3), users(1, 9, 2, 3), ["added $[1]"]],
    ["a removal", users(1, 2, 3), users(2, 3), ["removed $[0]"]],
    ["an insertion and a removal", users(1, 2, 3), users(9, 1, 2), ["removed $[2]", "added $[0]"]],
    ["a changed field", users(1, 2), [user(1), user(2, "Bo")], ["changed $[1].name"]],
    [
      "a change beside an insertion",
      users(1, 2),
      [user(1), user(9), user(2, "Bo")],
      ["changed $[1].name", "added $[1]"],
    ],
    ["a new order", users(1, 2, 3), users(3, 1, 2), ["order $"]],
    ["a new order and a change", users(1, 2, 3), [user(3), user(2, "Bo"), user(1)], ["order $", "changed $[1].name"]],
    ["two changed numbers", [1, 2, 3, 4], [9, 2, 3, 1], ["changed $[0]", "changed $[3]"]],
    ["an insertion among repeats", [0, 1, 0, 1, 0], [0, 1, 1, 0, 1, 0], ["added $[2]"]],
    ["a move among repeats", [0, 0, 1, 0, 0], [0, 1, 0, 1, 0], ["removed $[1]", "added $[3]"]],
    ["a changed type", [1, 2], [1, "2"], ["type $[1]"]],
  ])("reports %s in as few differences as it takes", async (_, legacy, candidate, expected) => {
    expect(await diffJson(legacy, candidate)).toEqual(expected);
  });

  test("pairs elements that all have a fresh value by what they keep", async () => {
    const stamp = (list, at) => list.map((item) => ({ ...item, at: at + item.id }));
    const found = await diffJson(stamp(users(1, 2), "a"), stamp(users(2, 1), "b"));
    expect(found).toEqual(["order $", "changed $[0].at", "changed $[1].at"]);
  });

  test("finds scattered edits in a long list", async () => {
    const legacy = users(...count(5000));
    const candidate = legacy.with(2500, user(2500, "Bo")).toSpliced(4000, 1).toSpliced(10, 0, user(-1));
    expect(await diffJson(legacy, candidate)).toEqual(["changed $[2500].name", "removed $[4000]", "added $[10]"]);
  });

  test("ignores an element by its index", async () => {
    expect(await diffJson([1, 2, 3], [2, 1, 3], { ignore: ["$[0]", "$[1]"] })).toEqual([]);
  });
});

describe("an unordered list", () => {
  const unordered = ["$"];

  test("counts repeats", async () => {
    expect(await diffJson([1, 1, 2], [2, 2, 1], { unordered })).toEqual(["removed $[1]", "added $[1]"]);
  });

  test("reports a changed element at its field", async () => {
    expect(await diffJson(users(1, 2), [user(2, "Bo"), user(1)], { unordered })).toEqual(["changed $[1].name"]);
  });

  test("leaves the lists inside it ordered", async () => {
    expect(await diffJson([[1, 2]], [[2, 1]], { unordered })).toEqual(["order $[0]"]);
    expect(await diffJson([[1, 2], [3]], [[3], [2, 1]], { unordered: ["$", "$[*]"] })).toEqual([]);
  });

  test("pairs by key however much else changed, and never across keys", async () => {
    const rules = { unordered: [{ path: "$", key: "sku.code" }] };
    const item = (code, value) => ({ sku: { code }, a: value, b: value, c: value, d: value });
    expect(await diffJson([item(1, 0), item(2, 0)], [item(3, 0), item(1, 5)], rules)).toEqual([
      ...["a", "b", "c", "d"].map((field) => `changed $[0].${field}`),
      "removed $[1]",
      "added $[0]",
    ]);
  });

  test("loses no element whose key repeats or is missing", async () => {
    const rules = { unordered: [{ path: "$", key: "id" }] };
    expect(await diffJson([user(1, "a"), user(1, "b"), {}], [{}, user(1, "b"), user(1, "a")], rules)).toEqual([]);
    expect(await diffJson([user(1, "a"), user(1, "b")], [user(1, "b")], rules)).toEqual(["removed $[0]"]);
  });

  test("pairs through ignored, masked, near and null fields together", async () => {
    const rules = {
      unordered,
      ignore: ["$..at"],
      mask: [{ pattern: "req-\\d+" }],
      tolerance: [{ path: "$[*].price", absolute: 0.01 }],
      nullEqualsMissing: true,
    };
    const legacy = [
      { at: 1, note: "a req-1", price: 1, gift: null },
      { at: 2, note: "a req-2", price: 2 },
    ];
    const candidate = [
      { note: "a req-8", price: 2.01 },
      { at: 9, note: "a req-9", price: 0.99 },
    ];
    expect(await diffJson(legacy, candidate, rules)).toEqual([]);
  });

  test("finds a pairing within tolerance where the nearest partner is the wrong one", async () => {
    const rules = { unordered, tolerance: [{ path: "$", absolute: 1 }] };
    expect(await diffJson([2, 1], [2, 3], rules)).toEqual([]);
    expect(
      await diffJson(
        [
          [0, 1],
          [1, 0],
        ],
        [
          [0, 0],
          [1, 2],
        ],
        rules,
      ),
    ).toEqual([]);
    expect(await diffJson([1, 1], [2, 3], rules)).not.toEqual([]);
  });

  test("matches 40,000 shuffled strings", async () => {
    const strings = count(40_000).map((index) => `item ${index}`);
    expect(await diffJson(strings, shuffle(strings), { unordered })).toEqual([]);
  });

  test("matches thousands of shuffled points that each moved a little", async () => {
    const points = count(3000).map((index) => ({ x: index % 3, y: index }));
    const moved = points.map(({ x, y }) => ({ x: x + ((y * 37) % 11) / 1000, y: y + 0.004 }));
    expect(await diffJson(points, shuffle(moved), { unordered, tolerance: [{ path: "$", absolute: 0.01 }] })).toEqual(
      [],
    );
  });
});

test("an order difference holds both lists", async () => {
  expect(await differencesOf(response("[1,2]"), response("[2,1]"))).toEqual([
    { part: "body", path: "$", kind: "order", legacy: [1, 2], candidate: [2, 1] },
  ]);
});
