import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, it } from "vitest";

const folder = new URL("../../../examples/experiment/", import.meta.url);
const guide = readFileSync(new URL("../../../docs/experiments.md", import.meta.url), "utf8");
const withoutTimes = (text) => text.replace(/[\d.]+ ms/g, "");

it("shows only examples that are compiled", () => {
  const examples = readdirSync(folder).map((file) => readFileSync(new URL(file, folder), "utf8"));
  const shown = [...guide.matchAll(/^```ts\n(.*?)^```/gms)].map((match) => match[1]);
  expect(shown).not.toEqual([]);
  expect(examples).toEqual(expect.arrayContaining(shown));
});

it("shows what its first example prints", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ["--import", "tsx", "first.ts"], {
    cwd: fileURLToPath(folder),
  });
  expect(withoutTimes(guide)).toContain(`\`\`\`\n${withoutTimes(stdout)}\`\`\``);
});
