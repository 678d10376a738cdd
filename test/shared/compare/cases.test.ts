import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { differencesOf, response } from "./support.js";

// Pairs of bodies with their right outcome, model-labelled.
const cases = JSON.parse(readFileSync(new URL("fixtures/cases.json", import.meta.url), "utf8"));

const bytes = (body) => (typeof body === "string" ? body : Buffer.from(body.base64, "base64"));

test.each(cases)("$name: $outcome", async ({ type, legacy, candidate, compare, outcome, paths, count }) => {
  const differences = await differencesOf(response(bytes(legacy), type), response(bytes(candidate), type), compare);
  expect(differences.length > 0 ? "mismatch" : "match").toBe(outcome);
  if (paths) expect(differences.map(({ path }) => path)).toEqual(paths);
  if (count) expect(differences).toHaveLength(count);
});
