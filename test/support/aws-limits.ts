// The limits of the real services, most of which the emulators do not enforce.

const KB = 1024;
const bytes = (text = "") => Buffer.byteLength(text);

function valueSize({ S, N, B, SS }) {
  if (N !== undefined) return Math.ceil(N.length / 2) + 1;
  if (SS) return SS.reduce((sum, text) => sum + bytes(text), 0);
  return S === undefined ? Buffer.byteLength(B ?? "", "base64") : bytes(S);
}

/** An item's size as DynamoDB counts it. */
export const itemSize = (item) =>
  Object.entries(item).reduce((sum, [name, value]) => sum + bytes(name) + valueSize(value), 0);

function itemFaults(item) {
  const values = Object.values(item);
  const keyLimits = { pk: 2048, routeKey: 2048, timeKey: 2048, sk: 1024, capturedAt: 1024 };
  return [
    itemSize(item) > 400 * KB && "an item over 400 KB",
    values.some(({ M, L }) => M || L) && "a native map or list, which nest only 32 deep",
    values.some(({ N }) => N !== undefined && !/^-?[\d.]{1,38}$/.test(N)) && "a number that DynamoDB cannot hold",
    values.some(({ SS }) => SS?.length === 0) && "an empty set",
    Number(item.expiresAt?.N) > 1e11 && "an expiry that is not in seconds",
    ...Object.entries(keyLimits).map(
      ([name, limit]) => item[name] && (!item[name].S || bytes(item[name].S) > limit) && `an empty or long ${name}`,
    ),
  ];
}

function messageFaults(bodies) {
  return [
    bodies.length > 10 && "a batch of more than 10",
    bytes(bodies.join("")) > KB * KB && "more than 1 MiB in one call",
    bodies.some((body) => /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u.test(body)) &&
      "a character that SQS refuses",
  ];
}

const FAULTS = {
  PutItem: ({ Item }) => itemFaults(Item),
  UpdateItem: ({ Key, ExpressionAttributeValues }) => itemFaults({ ...Key, ...ExpressionAttributeValues }),
  GetItem: ({ Key }) => itemFaults(Key),
  BatchGetItem: ({ RequestItems }) =>
    Object.values(RequestItems).flatMap(({ Keys }) => [
      Keys.length > 100 && "more than 100 keys",
      new Set(Keys.map((key) => JSON.stringify(key))).size < Keys.length && "a repeated key",
    ]),
  Scan: () => ["a scan"],
  SendMessage: ({ MessageBody }) => messageFaults([MessageBody]),
  SendMessageBatch: ({ Entries }) => messageFaults(Entries.map(({ MessageBody }) => MessageBody)),
  Publish: (input) => [
    !/^[ -~]{1,99}$/.test(input.Subject) && "a subject that is not 1 to 99 printable characters",
    bytes(Object.values(input).join("")) > 256 * KB && "a message over 256 KB",
    Object.entries(input).some(([name, value]) => name.endsWith("StringValue") && !value) && "an empty attribute",
  ],
};

/** What the real service would refuse in a call. */
export function limitsPassed({ action, input }) {
  return (FAULTS[action]?.(input) ?? []).filter(Boolean).map((fault) => `${action}: ${fault}`);
}
