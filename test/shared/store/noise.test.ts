import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { afterAll, afterEach, beforeAll, expect, it, vi } from "vitest";
import { createTable, startDynalite } from "../../../cli/local/local-table.js";
import { emulatorOptions } from "../../../shared/aws/connection.js";
import { readNoise, tableNoiseStore } from "../../../shared/store/noise.js";
import { Table } from "../../../shared/store/table.js";
import { DAY, iso } from "../../../shared/time.js";

const emulator = await startDynalite();
const client = new DynamoDBClient(emulatorOptions(emulator.endpoint));
const table = new Table(client, "noise");

beforeAll(() => createTable(client, "noise"));
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
afterAll(() => emulator.close());

function lesson(path, { forms = ["uuid"], samples = 2 } = {}) {
  const seen = { samples, firstSeen: Date.now(), lastSeen: Date.now() };
  return { part: "body", path, spot: "", type: "string", habit: { forms, values: [] }, ...seen };
}

it("shows what was saved, with its evidence and expiry", async () => {
  const saved = lesson("$.id");
  await tableNoiseStore(table).save("GET /shown", [saved]);
  const [seen, expiresAt] = [iso(saved.lastSeen), iso(saved.lastSeen + DAY)];
  const evidence = { samples: 2, trusted: true, firstSeen: iso(saved.firstSeen), lastSeen: seen, expiresAt };
  const shown = [{ part: "body", path: "$.id", varies: "id", description: "a fresh UUID", ...evidence }];
  expect((await readNoise(table)).get("GET /shown")).toEqual(shown);
  expect((await readNoise(table)).get("GET /unseen")).toBeUndefined();
});

it("loses nothing when comparators save at once", async () => {
  const lessons = [lesson("$.a"), lesson("$.b"), lesson("$.c"), lesson("$.a", { forms: ["UUID"] })];
  await Promise.all(lessons.map((one) => tableNoiseStore(table).save("GET /race", [one])));
  const kept = await tableNoiseStore(table).load("GET /race");
  expect(kept.map(({ path, habit }) => `${path} ${habit.forms}`).sort()).toEqual([
    "$.a UUID,uuid",
    "$.b uuid",
    "$.c uuid",
  ]);
});

it("does not write what the table has already", async () => {
  await tableNoiseStore(table).save("GET /known", [lesson("$.a")]);
  const put = vi.spyOn(table, "put");
  await tableNoiseStore(table).save("GET /known", [lesson("$.a", { samples: 9 })]);
  expect(put).not.toHaveBeenCalled();
});

it("forgets after a day, and learns again although the old item is still there", async () => {
  const store = tableNoiseStore(table);
  await store.save("GET /old", [lesson("$.a")]);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + DAY + 2000 });
  expect((await readNoise(table)).get("GET /old")).toBeUndefined();
  await store.save("GET /old", [lesson("$.b")]);
  expect((await readNoise(table)).get("GET /old").map(({ path }) => path)).toEqual(["$.b"]);
});
