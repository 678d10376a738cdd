import { type Change, changeId } from "../settings/settings.js";
import type { ReadOptions, Table } from "./table.js";

// One item, so that the edge needs one read; one attribute for each setting, so that changes made at once all survive.
const SETTINGS = { pk: "SETTINGS", sk: "SETTINGS" };
const HISTORY = "CHANGES";

/** The latest change to each setting. */
export async function readChanges(table: Table, options?: ReadOptions): Promise<Change[]> {
  const attributes = Object.entries((await table.get(SETTINGS, options)) ?? {});
  return attributes.filter(([name]) => name.includes("#")).map(([, change]) => JSON.parse(String(change)));
}

export async function writeChange(table: Table, change: Change): Promise<void> {
  const text = JSON.stringify(change);
  await table.update(SETTINGS, { set: { [changeId(change)]: text } });
  await table.put({ pk: HISTORY, sk: `${change.at}#${changeId(change)}`, change: text });
}

/** Removes a change, unless another has taken its place. */
export async function removeChange(table: Table, change: Change): Promise<void> {
  await table.update(SETTINGS, {
    clauses: "REMOVE #change",
    condition: "#change = :change",
    names: { "#change": changeId(change) },
    values: { ":change": JSON.stringify(change) },
  });
}

/** Changes as they were made, newest first. */
export async function readChangeHistory(table: Table, limit: number): Promise<Change[]> {
  const items = await table.list({ partition: HISTORY, newestFirst: true }, limit);
  return items.map((item) => JSON.parse(String(item.change)));
}
