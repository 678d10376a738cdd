import { expect, it } from "vitest";
import { typecheck } from "../../support/typecheck.js";

it("keeps the control's type, and refuses a candidate of another", () => {
  const { errors, files } = typecheck("test/sdk/experiment/types");
  expect(errors).toEqual([]);
  expect(files).toContain("test/sdk/experiment/types/usage.ts");
});
