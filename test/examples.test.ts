import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { typecheck } from "./support/typecheck.js";

it("compiles every TypeScript example against the built package", () => {
  const examples = readdirSync(new URL("../examples", import.meta.url), { recursive: true })
    .filter((file) => /\.[cm]?ts$/.test(file) && !file.includes("node_modules"))
    .map((file) => `examples/${file}`);
  const { errors, files } = typecheck("examples");
  expect(errors).toEqual([]);
  expect(files).toEqual(expect.arrayContaining([...examples, "dist/sdk/experiment/index.d.ts"]));
});
