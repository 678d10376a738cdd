import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { stacksFromConfig } from "../../cdk/index.js";
import { tempFolder } from "../support/folders.js";
import { DOMAIN, newApp } from "./synth.js";

const SERVICES = "legacy: https://legacy.example.com\ncandidate: https://next.example.com\n";

const configWith = (text) => join(tempFolder({ "c.yaml": text }), "c.yaml");

/** The one line that the app prints before it exits with status 2. */
function faultWith(context) {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const exit = vi.spyOn(process, "exit").mockReturnValue(undefined);
  onTestFinished(() => vi.restoreAllMocks());
  stacksFromConfig(newApp({ context }));
  expect(write.mock.calls).toEqual([[expect.stringMatching(/^error: .*\n$/)]]);
  expect(exit).toHaveBeenCalledWith(2);
  return write.mock.calls[0][0];
}

test("makes a stack for each environment of the example config", () => {
  const stacks = stacksFromConfig(newApp({ context: { config: "examples/cdk/shadow-compare.yaml" } }));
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
  [
    `${SERVICES}edge: { door: rest-api, domain: { name: A.com, certificateArn: "${DOMAIN.certificateArn}" } }`,
    "dev",
    "c.yaml, for dev: Domain name does not support uppercase",
  ],
  [SERVICES, undefined, "c.yaml lists no environments"],
  [SERVICES, "my env", 'env is "my env"'],
  [SERVICES, "", "env must be text"],
])("prints one line for a fault and exits with status 2: %$", (text, env, message) => {
  expect(faultWith({ config: configWith(text), env })).toContain(message);
});

test("says how to get a config file where there is none", () => {
  const start = process.cwd();
  process.chdir(tempFolder());
  onTestFinished(() => process.chdir(start));
  expect(faultWith({})).toContain("run `shadow-compare init`, or pass -c config=FILE");
});
