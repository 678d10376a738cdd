import type { Difference, Json } from "../compare/types.js";
import { shorten } from "../format/text.js";
import type { HeaderList } from "../http/message.js";
import type { MismatchRecord, StoredBody } from "./record.js";

/** An item holds 400 KB; the rest is left for its keys and indexed attributes. */
export const MAX_RECORD_BYTES = 380 * 1024;

const sizeOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** The first items that together take at most `room` bytes, and always the very first. */
function firstThatFit<Item>(items: readonly Item[], room: number, cut: (item: Item) => Item): Item[] {
  const kept: Item[] = [];
  let used = 0;
  for (const item of items) {
    const short = cut(item);
    used += sizeOf(short);
    if (used > room && kept.length > 0) break;
    kept.push(short);
  }
  return kept;
}

function cutValue(value: Json | undefined, room: number): Json | undefined {
  if (value === undefined || typeof value === "string") return value && shorten(value, room);
  const text = JSON.stringify(value);
  return text.length > room ? shorten(text, room) : value;
}

function cutDifferences(differences: readonly Difference[], room: number): Difference[] {
  const each = Math.floor(room / 16);
  return firstThatFit(differences, room, ({ path, legacy, candidate, ...rest }) => ({
    ...rest,
    path: shorten(path, each),
    legacy: cutValue(legacy, each),
    candidate: cutValue(candidate, each),
  }));
}

function cutBody(body: StoredBody | undefined, room: number): StoredBody | undefined {
  if (body?.text && body.text.length > room) return { ...body, text: shorten(body.text, room), cut: true };
  if (body?.base64 && body.base64.length > room) return { ...body, base64: body.base64.slice(0, room), cut: true };
  return body;
}

function cutMessage<Message extends { headers: HeaderList; body?: StoredBody | undefined }>(
  message: Message,
  room: number,
): Message {
  const each = room / 8;
  const headers = firstThatFit(
    message.headers,
    room / 2,
    ([name, value]) => [shorten(name, each), shorten(value, each)] as const,
  );
  return { ...message, headers, body: cutBody(message.body, room) };
}

function cutRecord(record: MismatchRecord, room: number): MismatchRecord {
  const differences = cutDifferences(record.differences, room);
  return {
    ...record,
    cut: true,
    ...(differences.length < record.differences.length && { totalDifferences: record.differences.length }),
    reason: record.reason && shorten(record.reason, room / 8),
    request: {
      ...cutMessage(record.request, room),
      method: shorten(record.request.method, 64),
      url: shorten(record.request.url, room / 4),
    },
    differences,
    noise: cutDifferences(record.noise, room / 4),
    legacy: record.legacy && cutMessage(record.legacy, room),
    candidate: record.candidate && cutMessage(record.candidate, room),
  };
}

/** Cuts a record until it fits an item, giving each part the same room, and marks it if anything was cut. */
export function fitRecord(record: MismatchRecord): MismatchRecord {
  let fitted = record;
  for (let room = 128 * 1024; sizeOf(fitted) > MAX_RECORD_BYTES; room /= 2) fitted = cutRecord(record, room);
  return fitted;
}
