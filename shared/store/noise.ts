import { createHash } from "node:crypto";
import type { LearnedNoise, NoiseStore } from "../noise/learned.js";
import { type Item, type Key, pack, unpack } from "./item.js";
import type { Table } from "./table.js";

const SHARDS = 8;

function keyOf(route: string): Key {
  return { pk: `NOISE#${createHash("sha256").update(route).digest().readUInt8() % SHARDS}`, sk: route };
}

const learnedIn = (item: Item | undefined): LearnedNoise[] => (item ? unpack<LearnedNoise[]>(item.learned) : []);

/** What has been learned about a route and has not expired. */
export async function readNoise(table: Table, route: string): Promise<LearnedNoise[]> {
  return learnedIn(await table.get(keyOf(route)));
}

/** Keeps each route's noise in one item. */
export function tableNoiseStore(table: Table): NoiseStore {
  return {
    load: (route) => readNoise(table, route),
    async save(route, learned) {
      await table.put({ ...keyOf(route), learned: pack(learned) });
      return [...learned];
    },
  };
}
