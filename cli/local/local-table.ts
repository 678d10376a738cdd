import { setTimeout as sleep } from "node:timers/promises";
import {
  CreateTableCommand,
  DescribeTableCommand,
  type DynamoDBClient,
  type KeySchemaElement,
} from "@aws-sdk/client-dynamodb";
import { TABLE } from "../../shared/aws/resources.js";
import { listen, refuseWebPages } from "./loopback.js";

export const LOCAL_TABLE = "shadow-compare";

export interface Emulator {
  readonly endpoint: string;
  close(): Promise<void>;
}

/** dynalite ends a query by calling `return` on its iterator, which has none, so each query would leak one. */
async function letQueriesCloseTheirIterators(): Promise<void> {
  const { prototype } = (await import("abstract-level")).AbstractValueIterator;
  Object.assign(prototype, { return: prototype.close });
}

/** Starts DynamoDB's emulator on a folder, or in memory without one. */
export async function startDynalite(path?: string): Promise<Emulator> {
  const { default: dynalite } = await import("dynalite");
  await letQueriesCloseTheirIterators();
  const server = dynalite({ path, createTableMs: 0 });
  refuseWebPages(server);
  return {
    endpoint: await listen(server),
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

function keySchema({ partitionKey, sortKey }: { partitionKey: string; sortKey: string }): KeySchemaElement[] {
  return [
    { AttributeName: partitionKey, KeyType: "HASH" },
    { AttributeName: sortKey, KeyType: "RANGE" },
  ];
}

/** Makes the table from the same definition as the stack's, unless it is there. */
export async function createTable(client: DynamoDBClient, name: string): Promise<void> {
  const keys = [TABLE, ...Object.values(TABLE.indexes)].flatMap(({ partitionKey, sortKey }) => [partitionKey, sortKey]);
  const command = new CreateTableCommand({
    TableName: name,
    BillingMode: "PAY_PER_REQUEST",
    AttributeDefinitions: [...new Set(keys)].map((key) => ({ AttributeName: key, AttributeType: "S" })),
    KeySchema: keySchema(TABLE),
    GlobalSecondaryIndexes: Object.entries(TABLE.indexes).map(([indexName, index]) => ({
      IndexName: indexName,
      KeySchema: keySchema(index),
      Projection: { ProjectionType: "INCLUDE", NonKeyAttributes: [...TABLE.indexedAttributes] },
    })),
  });
  try {
    await client.send(command);
  } catch (error) {
    if ((error as Error).name === "ResourceInUseException") return;
    throw error;
  }
  const describe = new DescribeTableCommand({ TableName: name });
  while ((await client.send(describe)).Table?.TableStatus !== "ACTIVE") await sleep(5);
}
