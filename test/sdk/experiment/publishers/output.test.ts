import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { consolePublisher, filePublisher } from "../../../../sdk/experiment/index.js";
import { tempFolder } from "../../../support/folders.js";
import { never, resultOf, throws, watched } from "../support.js";

const linesOf = (file) => readFileSync(file, "utf8").trimEnd().split("\n").map(JSON.parse);
const account = (password) => () => ({ user: { password } });

afterEach(() => vi.restoreAllMocks());

describe("the console publisher", () => {
  async function printed(options, ...experiment) {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    consolePublisher(options)(await resultOf(...experiment));
    return log.mock.calls.join("\n").replace(/[\d.e-]+ ms, control [\d.e-]+ ms/g, "TIMES");
  }

  it("prints a line for each candidate, with its differences or its time-out", async () => {
    const candidates = { same: () => ({ total: 1n }), wrong: () => ({ total: 2n }), stuck: never };
    const options = { candidates, timeoutMs: 5, context: { cart: 7n } };
    expect((await printed({}, candidates.same, undefined, options)).split("\n")).toEqual([
      'match  total: same  TIMES  {"cart":"7n"}',
      'mismatch  total: wrong  TIMES  {"cart":"7n"}',
      '  $.total  changed  "1n" → "2n"',
      'error  total: stuck  TIMES  {"cart":"7n"}',
      "  timed out after 5 ms",
    ]);
  });

  it("prints only the chosen outcomes", async () => {
    expect(await printed({ outcomes: ["mismatch"] }, account("a"), account("a"))).toBe("");
  });

  it("lets no control character reach the terminal", async () => {
    const text = "\u001b[2J\u009b";
    const output = await printed({}, account(text), account("b"), { name: text, context: { text } });
    expect(output.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  });
});

describe("the file publisher", () => {
  it("appends a line of JSON for each result, whatever its values", () => {
    const file = join(tempFolder(), "new", "results.jsonl");
    const value = { id: 1n, tags: new Set(["a\nb"]), self: undefined };
    value.self = value;
    const { run } = watched(() => value, throws(new RangeError("no")), { publish: filePublisher(file) });
    run();
    run();
    const lines = linesOf(file);
    expect(lines).toHaveLength(2);
    expect(lines[0].control.value).toEqual({ id: "1n", tags: ["a\nb"], self: "[circular: 1 up]" });
    expect(lines[0].candidates[0].error).toMatchObject({
      class: "RangeError",
      message: "no",
      stack: expect.any(String),
    });
  });

  it("hides the redact paths in values, differences and the context", async () => {
    const file = join(tempFolder(), "results.jsonl");
    const publish = filePublisher(file, { redact: ["$..password"] });
    await resultOf(account("secret-1"), account("secret-2"), { publish, context: { password: "secret-3" } });
    await resultOf(account("secret-1"), throws({ password: "secret-2" }), { publish });
    expect(linesOf(file)[0].candidates[0].differences).toMatchObject([{ path: "$.user.password", legacy: "[hidden]" }]);
    expect(readFileSync(file, "utf8")).not.toContain("secret-");
  });

  it("tells onError when it cannot write, and goes on once it can", () => {
    const file = join(tempFolder({ "results.jsonl/in-the-way": "" }), "results.jsonl");
    const { run, errors } = watched(account("a"), account("a"), { publish: filePublisher(file) });
    run();
    rmSync(file, { recursive: true });
    run();
    expect(errors).toMatchObject([{ error: { message: `cannot write ${file}: it is a folder` }, stage: "publish" }]);
    expect(linesOf(file)).toHaveLength(1);
  });

  it("refuses bad options at set-up", () => {
    expect(() => filePublisher()).toThrow("the file is missing");
    expect(() => filePublisher("a", { outcomes: ["failed"] })).toThrow("must be a list of mismatch, error");
    expect(() => filePublisher("a", { redact: ["password"] })).toThrow("is not a path");
  });
});
