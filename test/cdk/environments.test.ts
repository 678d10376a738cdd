import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { stacksFromConfig } from "../../cdk/index.js";
import { tempFolder } from "../support/folders.js";
import { newApp } from "./synth.js";

const SERVICES = "legacy: https://legacy.example.com\ncandidate: https://next.example.com\n";

const configWith = (text) => join(tempFolder({ "c.yaml": text }), "c.yaml");

test("makes a stack for each environment of the project's own config", () => {
  const stacks = stacksFromConfig(newApp());
  const rates = stacks.map((stack) => stack.node.findChild("SamplingRate").default);
  expect(stacks.map((stack) => stack.stackName)).toEqual(["ShadowCompare-dev", "ShadowCompare-prod"]);
  expect(rates).toEqual([1, 0.1]);
});

test("makes only the one asked for, in its account and region", () => {
  const config = configWith(`${SERVICES}environments: { a: {}, b: { account: "111111111111", region: eu-west-1 } }`);
  const stacks = stacksFromConfig(newApp({ context: { config, env: "b" } }));
  expect(stacks.map((stack) => stack.environment)).toEqual(["aws://111111111111/eu-west-1"]);
});

test.each([
  [`${SERVICES}environments: { dev: { samplingRate: 10 } }`, "dev", "c.yaml: environments.dev.samplingRate is 10"],
  [`${SERVICES}environments: { dev: {} }`, "prod", 'c.yaml has no environment "prod"; it has dev'],
  ["legacy: https://legacy.example.com", "dev", "c.yaml, for dev: candidate is missing"],
  [`${SERVICES}edge: { door: alb }`, "dev", "c.yaml, for dev: edge.door is alb, which needs vpc"],
  [SERVICES, undefined, "c.yaml lists no environments"],
  [SERVICES, "my env", 'env is "my env"'],
  [SERVICES, "", "env must be text"],
])("prints one line for a fault and exits with status 2: %$", (text, env, message) => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const exit = vi.spyOn(process, "exit").mockReturnValue(undefined);
  onTestFinished(() => vi.restoreAllMocks());
  stacksFromConfig(newApp({ context: { config: configWith(text), env } }));
  expect(write.mock.calls).toEqual([[expect.stringMatching(/^error: .*\n$/)]]);
  expect(write.mock.calls[0][0]).toContain(message);
  expect(exit).toHaveBeenCalledWith(2);
});
