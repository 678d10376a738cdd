import { afterEach, describe, expect, it, vi } from "vitest";
import { flush } from "../../../sdk/experiment/index.js";
import { throws, watched } from "./support.js";

const [one, two] = [() => 1, () => 2];
const fault = new Error("broken");

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

describe.each([
  ["throws", throws(fault)],
  ["rejects", () => Promise.reject(fault)],
])("a callback that %s", (_, broken) => {
  it.each([
    ["samplingRate", []],
    ["enabled", []],
    ["beforeRun", []],
    ["copyArguments", []],
    ["context", ["mismatch"]],
    ["compare", ["mismatch"]],
    ["ignore", ["mismatch"]],
    ["clean", ["mismatch"]],
  ])("reaches onError and not the caller: %s", async (stage, outcomes) => {
    const { run, results, errors } = watched(one, two, { [stage]: broken });
    expect(run()).toBe(1);
    await flush();
    expect(errors).toContainEqual({ error: fault, stage });
    expect(results.map((result) => result.outcome)).toEqual(outcomes);
  });

  it("as a publisher keeps no other from its result", async () => {
    const next = vi.fn();
    const { run, errors } = watched(one, two, { publish: [broken, Object.assign(next, { flush: broken })] });
    expect(run()).toBe(1);
    await flush();
    expect(next).toHaveBeenCalledOnce();
    expect(errors).toEqual([fault, fault].map((error) => ({ error, stage: "publish" })));
  });

  it.each([
    ["missing", undefined, "publish"],
    ["broken too", broken, "onError"],
  ])("is warned of once when onError is %s", async (_, onError, stage) => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const { run } = watched(one, two, { publish: broken, onError });
    expect([run(), run()]).toEqual([1, 1]);
    await new Promise(setImmediate);
    expect(warn.mock.calls).toEqual([[`experiment "total": ${stage} failed: broken`, "ShadowCompareWarning"]]);
  });
});

it.each([
  [{ compare: async () => false }, "compare returned a promise, but must be synchronous"],
  [{ samplingRate: () => 50 }, "what samplingRate returned is 50, but must be between 0 and 1"],
  [{ context: () => "eu" }, "what context returned is 'eu', but must be an object"],
])("tells onError of a callback's wrong answer: %o", (options, message) => {
  const { run, errors, results } = watched(one, two, options);
  run();
  expect(errors.map(({ error }) => error.message)).toEqual([message]);
  expect(results.map((result) => result.outcome)).not.toContain("match");
});

it("stops waiting for a publisher that hangs, and says so", async () => {
  vi.useFakeTimers();
  const { run, errors } = watched(one, two, { publish: () => new Promise(() => {}) });
  run();
  await Promise.all([flush(), vi.advanceTimersByTimeAsync(10_000)]);
  expect(errors).toMatchObject([{ error: { message: "a publisher did not finish in time" }, stage: "publish" }]);
});
