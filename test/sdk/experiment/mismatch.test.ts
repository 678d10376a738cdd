import { describe, expect, it, onTestFinished } from "vitest";
import { flush, MismatchError, throwOnMismatch } from "../../../sdk/experiment/index.js";
import { never, throws, watched } from "./support.js";

const [one, two] = [() => ({ total: 1 }), () => ({ total: 2 })];
const later = (fn) => () => new Promise(setImmediate).then(fn);
const strict = (control, candidate, options = {}) => watched(control, candidate, { throwOnMismatch: true, ...options });
const thrownBy = (run) => (async () => run())().catch((error) => error);

describe("throwOnMismatch", () => {
  it("throws an error that holds the result and lists the differences, after publishing", async () => {
    const { run, results } = strict(one, two, { order: "deferred" });
    expect(run).toThrow(MismatchError);
    const error = await thrownBy(run);
    expect(error.result).toBe(results[1]);
    expect(error.message).toMatch(/^mismatch {2}total: rewrite .*\n {2}\$\.total {2}changed {2}1 → 2$/);
  });

  it("rejects for an async control, once the candidates are over", async () => {
    await expect(strict(async () => one(), later(two)).run()).rejects.toThrow(MismatchError);
    await expect(strict(later(one), never, { timeoutMs: 5 }).run()).rejects.toThrow("timed out after 5 ms");
  });

  it("leaves the control's answer alone on a match, and when the mismatch is ignored", async () => {
    const error = new Error("both");
    expect(strict(one, two, { ignore: () => true }).run()).toEqual(one());
    expect(await strict(async () => one(), later(one)).run()).toEqual(one());
    expect(await thrownBy(strict(throws(error), throws(error)).run)).toBe(error);
    expect(await thrownBy(strict(later(throws(error)), throws(error)).run)).toBe(error);
  });

  it("keeps the control's error as the cause", async () => {
    const cause = new Error("control");
    expect(await thrownBy(strict(throws(cause), one).run)).toMatchObject({ name: "MismatchError", cause });
  });

  it("makes flush reject when a synchronous caller cannot wait", async () => {
    expect(strict(one, later(two)).run()).toEqual(one());
    await expect(flush()).rejects.toThrow(MismatchError);
    await expect(flush()).resolves.toBeUndefined();
  });

  it("throws the error that a function makes", () => {
    const { run } = watched(one, two, { throwOnMismatch: (result) => new RangeError(result.name) });
    expect(run).toThrow(new RangeError("total"));
  });

  it("can be set for all experiments, even those made earlier, unless they set it", () => {
    const [plain, lenient] = [watched(one, two), watched(one, two, { throwOnMismatch: false })];
    throwOnMismatch();
    onTestFinished(() => throwOnMismatch(false));
    expect(plain.run).toThrow(MismatchError);
    expect(lenient.run()).toEqual(one());
  });
});
