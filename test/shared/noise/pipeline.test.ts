import { expect, it } from "vitest";
import { startWithServices } from "../../support/pipeline.js";
import { shop } from "./shop.js";

it("finds every regression in a noisy service with no rules, flags nothing else, and shows what it learned", async () => {
  const service = shop(1);
  const { request, compare, records, status, legacy } = await startWithServices(service.legacy, service.candidate);
  async function send(from, to) {
    for (let n = from; n < to; n++) {
      await request(service.urlOf(n));
      if (n % 10 === 9) await compare();
    }
  }

  await send(0, 90);
  const before = legacy.requests.length;
  await send(90, 170);

  const flagged = (await records({ limit: 100 })).map(({ request }) => Number(request.url.split("=")[1]));
  expect(flagged.filter((n) => n >= 90).sort((a, b) => a - b)).toEqual([99, 109, 119, 129, 139, 149, 159, 169]);
  expect((legacy.requests.length - before) / 80).toBeLessThanOrEqual(1.5);
  const { noise } = (await status()).routes.find(({ route }) => route === "GET /products/{id}");
  expect(noise.map(({ path, description }) => `${path}: ${description}`)).toEqual(
    expect.arrayContaining([
      "$.meta.at: the current time",
      "$.meta.requestId: a fresh UUID",
      "$.meta.tookMs: a changing number",
      "$.tags: any order",
      "set-cookie/visit/value: a fresh id",
    ]),
  );
  expect(noise.map(({ path }) => path)).not.toContain("$.stock");
});
