// Write units and cost, from the AWS calls that the functions' bundles make for 2,000 samples with 2 KB bodies, in full
// batches, with 1% mismatches and a candidate at 100 ms. The samples count as one minute's traffic, which the monitor
// reads in five runs. Billed time is the time measured here, plus what the CPU time would grow by on a function's share
// of a core. Prices are US dollars in us-east-1, first tier, with no free tier.
import assert from "node:assert/strict";
import { FUNCTIONS, TABLE } from "../../shared/aws/resources.js";
import { itemSize } from "../support/aws-limits.js";
import { functionUrlEvent } from "../support/events.js";
import { figure } from "./figures.js";
import { startService, startStack } from "./pipeline/parts.js";

const SAMPLES = 2000;
const PRICE = {
  invocation: 0.2e-6,
  gbSecond: 0.0000133334,
  sqs: 0.4e-6,
  write: 0.625e-6,
  read: 0.125e-6,
  storedGbMonth: 0.25,
  logGb: 0.5,
};
const MB_FOR_A_CORE = 1769;
/** An allowance for the lines that Lambda itself logs for each invocation. */
const PLATFORM_LOG_BYTES = 700;

const [legacy, candidate] = await Promise.all([
  startService({ bytes: 2048 }),
  startService({ bytes: 2048, delayMs: 100, wrongEvery: 100 }),
]);
const stack = await startStack({ legacy, candidate });
const [edge, comparator, monitor] = await Promise.all(["edge", "comparator", "monitor"].map(stack.startFunction));

const runs = { edge: [], comparator: [], monitor: [] };
const headers = {
  accept: "application/json",
  "user-agent": "shop-app/4.2",
  authorization: `Bearer ${"t0ken".repeat(40)}`,
};
for (let id = 1; id <= SAMPLES; id++) {
  runs.edge.push(await edge.invoke({ event: JSON.stringify(functionUrlEvent({ url: `/products/${id}`, headers })) }));
}
for (let batch = 0; batch < SAMPLES / 10; batch++)
  runs.comparator.push(await comparator.invoke({ event: await stack.takeBatch() }));
for (const minutesAhead of [0, 1, 2, 3, 4]) runs.monitor.push(await monitor.invoke({ event: "{}", minutesAhead }));
const { match, mismatch } = await stack.totals();
assert.deepEqual([match, mismatch], [SAMPLES * 0.99, SAMPLES * 0.01]);

const sum = (values) => values.reduce((total, value) => total + value, 0);
const calls = (pattern) => stack.proxy.calls.filter(({ action }) => pattern.test(action));
const units = (bytes, size) => Math.max(1, Math.ceil(bytes / size));

/** An item's size in the table, and in each index that it has a key for. */
function copiesOf(item) {
  const indexes = Object.values(TABLE.indexes).filter(({ partitionKey }) => item[partitionKey]);
  const projected = (index) =>
    ["pk", "sk", ...Object.values(index), ...TABLE.indexedAttributes].map((name) => [name, item[name]]);
  return [item, ...indexes.map((index) => Object.fromEntries(projected(index)))].map(itemSize);
}
const written = calls(/^(Put|Update|Delete)Item$/).flatMap(({ input }) =>
  copiesOf(input.Item ?? { ...input.Key, ...input.ExpressionAttributeValues }),
);
const writeUnits = sum(written.map((bytes) => units(bytes, 1024)));
const readUnits = sum(calls(/^(GetItem|Query)$/).map(({ answerBytes }) => units(answerBytes, 4096)));
const sent = calls(/^SendMessage$/).map(({ input }) => input.MessageBody.length);
// The event source makes one receive and one delete for each batch.
const sqsRequests =
  sum(sent.map((bytes) => units(bytes, 65_536))) +
  runs.comparator.length * (units((sum(sent) / SAMPLES) * 10, 65_536) + 1);

function lambdaCost(name) {
  const { memoryMb } = FUNCTIONS[name];
  const billedMs = sum(
    runs[name].map(({ wallMs, cpuMs }) => Math.ceil(wallMs + cpuMs * Math.max(0, MB_FOR_A_CORE / memoryMb - 1))),
  );
  return runs[name].length * PRICE.invocation + (billedMs / 1000) * (memoryMb / 1024) * PRICE.gbSecond;
}
const logCost = (name, { logBytes }) => ((logBytes + runs[name].length * PLATFORM_LOG_BYTES) / 2 ** 30) * PRICE.logGb;
const perMillion = (dollars) => (dollars / SAMPLES) * 1e6;

const parts = {
  SQS: sqsRequests * PRICE.sqs,
  "the comparator": lambdaCost("comparator"),
  "the monitor": lambdaCost("monitor"),
  "DynamoDB writes": writeUnits * PRICE.write,
  "DynamoDB reads": readUnits * PRICE.read,
  "DynamoDB storage, for 14 days":
    (sum(written.map((bytes) => bytes + 100)) / 2 ** 30) * PRICE.storedGbMonth * (14 / 30),
  logs: logCost("comparator", comparator) + logCost("monitor", monitor),
};
figure("write units for each sample, indexes included", writeUnits / SAMPLES, { atMost: 0.25 });
figure("bytes in a tally of ten", itemSize(calls(/^PutItem$/).findLast(({ input }) => input.Item.entries).input.Item));
figure("the comparator's time for a batch", sum(runs.comparator.map(({ wallMs }) => wallMs)) / runs.comparator.length, {
  unit: " ms",
});
for (const [name, dollars] of Object.entries(parts))
  figure(`a million samples: ${name}`, perMillion(dollars), { unit: " $" });
figure("a million compared samples", perMillion(sum(Object.values(parts))), { unit: " $", atMost: 1 });
figure(
  "apart: a million sampled requests at the edge, with its logs",
  perMillion(lambdaCost("edge") + logCost("edge", edge)),
  { unit: " $" },
);
process.exit();
