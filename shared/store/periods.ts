import { causeId, commonestFirst } from "../results/causes.js";
import type { Period, Totals, TotalsByRoute } from "../results/totals.js";
import { HOUR, iso } from "../time.js";
import { expiry, pack, unpack } from "./item.js";
import type { Table } from "./table.js";

/** A period as the monitor folded it, with the number of tallies that went into it. */
export interface FoldedPeriod extends Period {
  readonly tallies: number;
}

const MAX_PACKED_BYTES = 380 * 1024;
const MAX_CAUSES = 128;

const WATERMARK = { pk: "TOTALS", sk: "foldedUntil" };

const partitionOf = (lengthMs: number): string => (lengthMs === HOUR ? "TOTALS#hour" : "TOTALS#minute");

/** Keeps a route's commonest causes and reasons. With room for none, the timings go too; counts always stay. */
function trim(totals: Totals, keep: number): Totals {
  const causes = commonestFirst(Object.values(totals.causes)).slice(0, keep);
  const reasons = Object.entries(totals.skipReasons).sort(([, a], [, b]) => b - a);
  return {
    ...totals,
    causes: Object.fromEntries(causes.map((cause) => [causeId(cause), cause])),
    skipReasons: Object.fromEntries(reasons.slice(0, keep)),
    ...(keep === 0 && { legacyMs: {}, candidateMs: {} }),
  };
}

function packRoutes(routes: TotalsByRoute, keep = MAX_CAUSES): Uint8Array {
  const packed = pack([...routes].map(([route, totals]) => [route, trim(totals, keep)]));
  return packed.length > MAX_PACKED_BYTES && keep > 0 ? packRoutes(routes, Math.floor(keep / 2)) : packed;
}

/** Stores a period's absolute totals, unless those of as many tallies or more are there. */
export async function writePeriod(table: Table, period: FoldedPeriod, retentionDays: number): Promise<void> {
  const { start, lengthMs, tallies } = period;
  const expiresAt = expiry(start + lengthMs, retentionDays);
  await table.put(
    { pk: partitionOf(lengthMs), sk: iso(start), routes: packRoutes(period.routes), tallies, expiresAt },
    { condition: "attribute_not_exists(pk) OR tallies < :tallies", values: { ":tallies": tallies } },
  );
}

/** The folded minutes or hours that start from `from` up to `until`. */
export async function readPeriods(
  table: Table,
  lengthMs: number,
  from: number,
  until: number,
): Promise<FoldedPeriod[]> {
  const items = await table.list({ partition: partitionOf(lengthMs), from: iso(from), to: iso(until - 1) });
  return items.map((item) => ({
    start: Date.parse(item.sk),
    lengthMs,
    routes: new Map(unpack<Array<[string, Totals]>>(item.routes)),
    tallies: Number(item.tallies),
  }));
}

/** Every minute before this time has been folded. */
export async function readFoldedUntil(table: Table): Promise<number> {
  const item = await table.get(WATERMARK);
  return item ? Date.parse(String(item.minute)) : 0;
}

export async function advanceFoldedUntil(table: Table, time: number): Promise<void> {
  await table.put(
    { ...WATERMARK, minute: iso(time) },
    {
      condition: "attribute_not_exists(pk) OR #minute < :minute",
      names: { "#minute": "minute" },
      values: { ":minute": iso(time) },
    },
  );
}
