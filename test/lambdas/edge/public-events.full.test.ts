import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { needsPublicFiles } from "../../support/needs.js";
import { startWithServices } from "../../support/pipeline.js";

const folder = needsPublicFiles();
const read = (name) => JSON.parse(readFileSync(join(folder, "aws-events", `${name}.json`), "utf8"));

describe.skipIf(!folder)("the sample events of aws/aws-lambda-go", () => {
  it.each([
    ["alb-lambda-target-request-headers-only", "GET", "/?key=hello"],
    ["alb-lambda-target-request-multivalue-headers", "GET", "/?key=hello"],
    ["apigw-request", "POST", "/hello/world?name=me"],
    ["apigw-v2-request-no-authorizer", "GET", "/"],
    ["function-url-domain-only-get-request", "GET", "/"],
    ["function-url-domain-only-get-request-trailing-slash", "GET", "/"],
    ["function-url-domain-only-request-with-base64-encoded-body", "POST", "/"],
    ["function-url-request-with-headers-and-cookies-and-text-body", "POST", "/hello?hello=world&foo=bar"],
  ])("%s reaches legacy as %s %s", async (name, method, url) => {
    const event = read(name);
    const { invoke, legacy } = await startWithServices(() => ({}));
    expect((await invoke(event)).statusCode).toBe(200);

    const body = Buffer.from(event.body ?? "", event.isBase64Encoded ? "base64" : "utf8");
    const given = Object.entries({ ...event.multiValueHeaders, ...event.headers }).map(([key, value]) => [
      key.toLowerCase(),
      String(value),
    ]);
    const headers = Object.fromEntries(
      given.filter(([key]) => !/^(host|connection|content-length|x-forwarded-for)$/.test(key)),
    );
    expect(legacy.requests).toMatchObject([{ method, url, body, headers }]);
  });

  it("the SQS event is not a sample, and fails", async () => {
    const { Records } = read("sqs-event");
    const { deliver, counts } = await startWithServices(() => ({}));
    expect(await deliver(Records)).toEqual(Records);
    expect(await counts()).toEqual({});
  });
});
