import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { resultOf, throws } from "./support.js";

const user = (name, secret) => () => ({ name, password: secret, sessions: { [secret]: 1 } });
const nameOnly = ({ name }) => ({ name });
const everything = (result) => inspect(result, { depth: null });

describe("clean", () => {
  it("decides the published values, and has no say in the outcome", async () => {
    const result = await resultOf(user("ann", "secret-1"), user("bo", "secret-2"), { clean: nameOnly });
    expect([result.control.value, result.candidates[0].value]).toEqual([{ name: "ann" }, { name: "bo" }]);
    expect(result.candidates[0].differences).toEqual([
      { part: "body", path: "$.name", kind: "changed", legacy: "ann", candidate: "bo" },
      { part: "body", path: "$.password", kind: "changed", legacy: "[cleaned]", candidate: "[cleaned]" },
      { part: "body", path: "$.sessions", kind: "changed", legacy: "[cleaned]", candidate: "[cleaned]" },
    ]);
  });

  it.each([
    ["only what it leaves out differs", user("ann", "secret-2"), { clean: nameOnly }],
    ["the candidate throws", throws(new Error("down")), { clean: nameOnly }],
    ["the candidate's value has another type", () => ["secret-2"], { clean: nameOnly }],
    ["a custom comparison objects", user("ann", "secret-1"), { clean: nameOnly, compare: () => false }],
    ["it makes a plain value", user("bo", "secret-2"), { clean: (value) => value.name }],
    ["it fails", user("bo", "secret-2"), { clean: throws(new Error("broken")) }],
  ])("lets nothing else out when %s", async (_, candidate, options) => {
    const result = await resultOf(user("ann", "secret-1"), candidate, options);
    expect(result.outcome).toBe("mismatch");
    expect(result.candidates[0].differences).not.toEqual([]);
    expect(everything(result)).not.toContain("secret-");
  });

  it("may change its value without touching the verdict of another candidate", async () => {
    const candidates = { a: () => [2, 1], b: () => [2, 1] };
    const options = { candidates, clean: (list) => list.sort(), compare: (a, b) => a.join() === b.join() };
    expect((await resultOf(() => [2, 1], undefined, options)).outcome).toBe("match");
  });
});
