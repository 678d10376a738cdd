import { expect, test } from "vitest";
import { typecheck } from "../../support/typecheck.js";

test("an unknown provider or ignored field is a compile error", () => {
  const { errors, files } = typecheck("test/sdk/spec/types");
  expect(errors).toEqual([]);
  expect(files).toContain("test/sdk/spec/types/usage.ts");
});
