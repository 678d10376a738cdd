import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { compareFiles } from "../../../shared/files/compare-files.js";
import { compareFolders } from "../../../shared/files/compare-folders.js";
import { tempFolder } from "../../support/folders.js";
import { summarise } from "../compare/support.js";

test("compares each file by its extension, at any depth, and reports those on one side only", async () => {
  const legacy = tempFolder({ "a.JSON": "1.0", "deep/b.csv": "n\n1\n", "gone.txt": "", "z.json.gz": gzipSync("[1]") });
  const candidate = tempFolder({ "a.JSON": "1", "deep/b.csv": "n\n2\n", ".new": "", "z.json.gz": gzipSync("[ 1]") });
  symlinkSync(legacy, join(legacy, "deep", "loop"));
  const { outcome, files } = await compareFolders(legacy, candidate);
  expect(outcome).toBe("mismatch");
  expect(files.map(({ file, differences }) => [file, ...summarise(differences)])).toEqual([
    [".new", "added $"],
    ["a.JSON"],
    ["deep/b.csv", "changed $[0].n"],
    ["gone.txt", "removed $"],
    ["z.json.gz"],
  ]);
});

test("a file without an extension is read as the other one is, and a given type beats both", async () => {
  const folder = tempFolder({ "a.json": "1.0", b: "1" });
  const files = [join(folder, "a.json"), join(folder, "b")];
  expect((await compareFiles(...files)).outcome).toBe("match");
  expect((await compareFiles(...files, { type: "text/plain" })).outcome).toBe("mismatch");
});

test("names a link that leads nowhere", async () => {
  const folder = tempFolder();
  symlinkSync("nowhere", join(folder, "link"));
  await expect(compareFolders(folder, folder)).rejects.toThrow(/cannot read .*link: no such file/);
});
