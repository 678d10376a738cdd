import { expect, test } from "vitest";
import { provide } from "../../../sdk/spec/index.js";
import { selectorFor } from "./support.js";

const many = async (provider) => (await selectorFor(provider)).nextSeq(300);

test.each([
  ["static values", provide.static("ann", "bo"), ["ann", "bo"]],
  ["integers", provide.random(-1, 2), [-1, 0, 1, 2]],
  ["decimals", provide.random(0.07, 0.1, { decimals: 2 }), [0.07, 0.08, 0.09, 0.1]],
  ["bigints", provide.random(2n ** 70n, 2n ** 70n + 1n), [2n ** 70n, 2n ** 70n + 1n]],
  ["dates", provide.random(new Date(5), new Date(6)), [new Date(5), new Date(6)]],
  ["a function's values", provide.from((random) => random() < 0.5), [false, true]],
])("gives all of its %s, bounds included, and no others", async (_, provider, values) => {
  expect(new Set((await selectorFor(provider)).nextSet(100))).toEqual(new Set(values));
});

test("a bound that is not whole gives decimals across the range", async () => {
  const values = await many(provide.random(0.5, 3));
  expect(new Set(values).size).toBe(300);
  expect(Math.min(...values)).toSatisfy((least) => least >= 0.5 && least < 0.6);
  expect(Math.max(...values)).toSatisfy((most) => most <= 3 && most > 2.9);
});

test("bigints vary in their highest and lowest bits", async () => {
  const values = await many(provide.random(0n, 2n ** 128n - 1n));
  expect(new Set(values.map((value) => `${value >> 127n}${value & 1n}`)).size).toBe(4);
});

test("nextOpt is undefined about half of the time", async () => {
  const ages = await selectorFor(provide.static(7));
  const missing = Array.from({ length: 400 }, ages.nextOpt).filter((age) => age === undefined);
  expect(missing.length).toSatisfy((count) => count > 160 && count < 240);
});

test("nextSeq may repeat, and nextSet takes equal values for one", async () => {
  const rows = await selectorFor(provide.from((random) => ({ id: Math.floor(random() * 5) })));
  expect(rows.nextSeq(8)).toHaveLength(8);
  expect(rows.nextSet(1e9)).toHaveLength(5);
  expect(rows.nextSet(3)).toHaveLength(3);
  expect(rows.nextSet(0)).toEqual([]);
  expect(() => rows.nextSeq(-1)).toThrow("nextSeq's count is -1, but must be a whole number of 0 or more");
});

test.each([
  [() => provide.static(), "needs at least one value"],
  [() => provide.random(9, 1), "the first bound, 9, is above the second, 1"],
  [() => provide.random(1, 9n), "two finite numbers, two bigints or two valid dates"],
  [() => provide.random(0, Number.POSITIVE_INFINITY), "two finite numbers"],
  [() => provide.random(new Date("soon"), new Date()), "two valid dates"],
  [() => provide.random(0.11, 0.12, { decimals: 1 }), "no number from 0.11 to 0.12"],
  [() => provide.database(undefined), "is missing, but must be a URL"],
])("refuses %s", (make, message) => {
  expect(make).toThrow(message);
});
