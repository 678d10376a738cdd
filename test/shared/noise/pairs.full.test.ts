import { randomUUID } from "node:crypto";
import { expect, it, vi } from "vitest";
import { readTallies } from "../../../shared/table/tallies.js";
import { startWithServices } from "../../support/pipeline.js";

/** The tally entries of some requests that are sent and then compared. */
async function entriesOf(pipeline, count, options = {}) {
  for (let sent = 0; sent < count; sent++) await pipeline.request("/a", options);
  await pipeline.compare();
  const entries = [];
  for await (const minute of readTallies(pipeline.table, 0)) entries.push(...minute.entries);
  return entries;
}

it("confirms a read's cause by asking both services again, and then seldom asks", async () => {
  const pipeline = await startWithServices(
    () => ({ a: 1 }),
    () => ({ a: 2 }),
  );
  const entries = await entriesOf(pipeline, 100);
  expect(entries.filter(({ cameAgain }) => cameAgain?.length === 1)).not.toEqual([]);
  expect(entries.filter(({ cameAgain }) => cameAgain === undefined).length).toBeGreaterThan(70);
  expect(pipeline.candidate.requests).toHaveLength(pipeline.legacy.requests.length);
});

it("flags nothing where both services share two replicas that take strict turns", async () => {
  let reads = 0;
  const replicas = () => ({ replica: ["east", "west"][reads++ % 2] });
  const pipeline = await startWithServices(replicas, replicas);
  for (let sent = 0; sent < 10; sent++) await entriesOf(pipeline, 1);
  expect((await pipeline.status()).routes).toMatchObject([{ match: 10, mismatch: 0 }]);
});

it("notes that a difference did not come again", async () => {
  let asked = 0;
  const pipeline = await startWithServices(
    () => ({ a: 1 }),
    () => ({ a: asked++ === 0 ? 2 : 1 }),
  );
  expect(await entriesOf(pipeline, 1)).toMatchObject([{ outcome: "mismatch", cameAgain: [] }]);
});

it("leaves a cause open to question when legacy refuses the repeat", async () => {
  let asked = 0;
  const onlyOnce = (_, response) => (asked++ === 0 ? { a: 1 } : response.writeHead(401).end());
  const pipeline = await startWithServices(onlyOnce, () => ({ a: 2 }));
  await entriesOf(pipeline, 1);
  expect((await pipeline.status()).routes[0].causes).toMatchObject([{ confirmed: false, unprobed: true }]);
});

it("never sends a write again to confirm its cause", async () => {
  const keys = { routes: [{ route: "POST /a", replay: true }] };
  const pipeline = await startWithServices(
    () => ({ a: 1 }),
    () => ({ a: 2 }),
    keys,
  );
  expect(await entriesOf(pipeline, 1, { method: "POST" })).toMatchObject([{ outcome: "mismatch" }]);
  expect([pipeline.legacy.requests.length, pipeline.candidate.requests.length]).toEqual([1, 1]);
});

it.each([
  ["an error", (_, response) => response.destroy(), {}],
  ["a difference where noise is off", () => ({ a: 2 }), { noise: false }],
])("confirms %s on its first few samples only", async (_, answer, keys) => {
  const pipeline = await startWithServices(() => ({ a: 1 }), answer, keys);
  const confirmed = (await entriesOf(pipeline, 10)).filter(({ cameAgain }) => cameAgain?.length === 1);
  expect([confirmed.length, pipeline.legacy.requests.length]).toEqual([3, 13]);
});

it("is ready after a busy legacy only once a probe has decided the path", async () => {
  let [isBusy, sent] = [true, 0];
  const seen = new Set();
  const answer = ({ url }) => ({ id: randomUUID(), price: 3 * Number(url.split("=")[1]) + 100 });
  const legacy = ({ url }, response) => {
    if (isBusy && seen.has(url)) return response.writeHead(503, { "retry-after": "1" }).end();
    seen.add(url);
    return answer({ url });
  };
  const pipeline = await startWithServices(legacy, answer);
  async function send(count) {
    for (const end = sent + count; sent < end; sent++) await pipeline.request(`/a?n=${sent}`);
    await pipeline.compare();
    return (await pipeline.status()).routes[0];
  }

  await send(1);
  expect(await send(9)).toMatchObject({ mismatch: 10, ready: false, causes: [{ path: "$.id", confirmed: false }] });
  isBusy = false;
  await vi.waitFor(async () => expect(await send(20)).toMatchObject({ ready: true }), { timeout: 50_000 });
});

it("counts a figure of the process as a match, and holds the route back with an unsure cause", async () => {
  const disk = (gigabytes) => () => ({ diskFree: gigabytes + Math.random() });
  const pipeline = await startWithServices(disk(52), disk(31));
  await entriesOf(pipeline, 70);
  expect((await pipeline.status()).routes).toMatchObject([
    { match: 70, mismatch: 0, ready: false, causes: [{ path: "$.diskFree", unsure: true }] },
  ]);
});
