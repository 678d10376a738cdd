import { describe, expect, it } from "vitest";
import { runScript } from "./support.js";

const wrap = (control, candidate, options = "") => `
  const print = (result) => console.log(result.outcome, result.candidates[0].error?.message);
  const run = sdk.experiment({ name: "a", control: ${control}, candidates: { b: ${candidate} }, publish: [print], ${options} });`;
const NEVER = "() => new Promise(() => {})";

describe("a process with experiments", () => {
  it("ends without waiting for a time-out, and publishes the candidate that never settled", async () => {
    expect(await runScript(`${wrap("() => 1", NEVER, "timeoutMs: 600_000")} run();`)).toEqual({
      status: 0,
      stdout: "error still running when the process ended\n",
      stderr: "",
    });
  });

  it("stays alive for flush", async () => {
    const { stdout } = await runScript(`${wrap("() => 1", NEVER, "timeoutMs: 20")} run(); await sdk.flush();`);
    expect(stdout).toBe("error timed out after 20 ms\n");
  });

  it("flushes a buffering publisher before it ends", async () => {
    const publish = 'publish: Object.assign(() => {}, { flush: async () => console.log("flushed") })';
    expect(await runScript(`${wrap("() => 1", "() => 1", publish)} run();`)).toMatchObject({
      stdout: "flushed\n",
      stderr: "",
    });
  });

  it("says so when process.exit loses results", async () => {
    const { stderr } = await runScript(`${wrap("() => 1", NEVER)} run(); process.exit();`);
    expect(stderr).toContain("experiment results unpublished; await flush() first");
  });

  it("hears of an async control's rejection that the caller leaves unhandled, and of no candidate's", async () => {
    const rejects = (text) => `async () => { throw "${text}"; }`;
    const { stdout } = await runScript(`
      process.on("unhandledRejection", (reason) => console.log(reason));
      ${wrap(rejects("control"), rejects("candidate"), "publish: []")}
      run();
      await run().catch(() => {});`);
    expect(stdout).toBe("control\n");
  });

  it("loads no AWS client, CDK or document parser, even to make the publishers", async () => {
    const hook = `import { writeSync } from "node:fs";
      export const load = (url, context, next) => (writeSync(1, url + "\\n"), next(url, context));`;
    const dataUrl = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
    const register = `import { register } from "node:module"; register(${JSON.stringify(dataUrl(hook))});`;
    const { stdout } = await runScript(
      `sdk.queuePublisher({ queueUrl: "http://127.0.0.1:9/1/q" }); ${wrap("() => [1]", "() => [2]")} run();`,
      ["--import", dataUrl(register)],
    );
    const packages = new Set(stdout.match(/(?<=node_modules\/)(?:@[^/]+\/)?[^/]+/g));
    expect(stdout).toContain("dist/sdk/experiment/index.js");
    expect(["css-what", "diff", "microdiff", "picocolors"]).toEqual(expect.arrayContaining([...packages]));
  });
});
