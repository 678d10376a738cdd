import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { readDocument } from "../../../shared/compare/formats/read.js";
import { needsPublicFiles } from "../../support/needs.js";
import { differ, diffJson } from "./support.js";

const folder = needsPublicFiles();
const read = (...path) => readFileSync(join(folder, ...path));
const list = (suite, extension) => readdirSync(join(folder, suite)).filter((name) => name.endsWith(extension));

describe.skipIf(!folder)("other people's test files", () => {
  test("each pair of json-patch-tests matches exactly when it is deeply equal", async () => {
    const pairs = list("json-patch-tests", ".json")
      .flatMap((name) => JSON.parse(read("json-patch-tests", name)))
      .filter((entry) => !entry.disabled && "expected" in entry);
    const matches = [];
    for (const { doc, expected } of pairs) matches.push((await diffJson(doc, expected)).length === 0);
    expect(matches).toEqual(pairs.map(({ doc, expected }) => isDeepStrictEqual(doc, expected)));
    expect([matches.filter(Boolean).length, matches.length]).toEqual([17, 74]);
  });

  test("each file of JSONTestSuite is read as JSON, and matches itself with whitespace around it", async () => {
    const names = list("json-test-suite", ".json");
    expect(names.length).toBeGreaterThan(90);
    for (const name of names) {
      const bytes = read("json-test-suite", name);
      expect((await readDocument(bytes, "application/json")).format, name).toBe("json");
      const padded = Buffer.concat([Buffer.from(" \n"), bytes, Buffer.from("\t\r\n")]);
      expect(await differ("application/json")(bytes, padded), name).toEqual([]);
    }
  });

  test("each CSV file of csv-spectrum holds the rows of its JSON file", async () => {
    const names = list("csv-spectrum", ".csv");
    expect(names).toHaveLength(11);
    for (const name of names) {
      const { tree } = await readDocument(read("csv-spectrum", name), "text/csv");
      expect(tree, name).toEqual(JSON.parse(read("csv-spectrum", name.replace(/csv$/, "json"))));
    }
  });
});
