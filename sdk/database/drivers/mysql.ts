import type { Socket } from "node:net";
import type mysql from "mysql2";
import { type Address, databaseError } from "./address.js";
import { CONNECT_TIMEOUT_MS, type Connection, type ConnectOptions, exactInteger } from "./connection.js";
import { loadDriver } from "./load.js";

const typeCast: mysql.TypeCast = (field, next) => {
  if (field.type !== "LONGLONG") return next();
  const text = field.string();
  return text === null ? null : exactInteger(text);
};

/** Quotes a name as MySQL does. */
export function backQuote(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** A connection to MySQL or MariaDB. */
export class MysqlConnection implements Connection {
  readonly quote = backQuote;
  private readonly failQueries = new Set<(error: Error) => void>();

  private constructor(readonly client: mysql.Connection) {
    // A lost connection also fails the query that is running, or the next one.
    client.on("error", () => {});
  }

  static async open(
    address: Address,
    { writable = false, charset = "utf8mb4" }: ConnectOptions & { readonly charset?: string } = {},
  ): Promise<MysqlConnection> {
    const { createConnection } = loadDriver<typeof mysql>("mysql2", "MySQL");
    let connection: MysqlConnection | undefined;
    try {
      const options = { uri: address.url, charset, connectTimeout: CONNECT_TIMEOUT_MS, dateStrings: true };
      connection = new MysqlConnection(createConnection(options));
      await connection.query("SET time_zone = '+00:00'");
      if (!writable) await connection.query("SET SESSION TRANSACTION READ ONLY");
      return connection;
    } catch (error) {
      await connection?.close();
      throw databaseError("connect to", address, error);
    }
  }

  query<R>(sql: string): Promise<R[]> {
    return new Promise((resolve, reject) => {
      this.failQueries.add(reject);
      this.client.query({ sql, typeCast }, (error, rows) => {
        this.failQueries.delete(reject);
        if (error) reject(error);
        else resolve(Array.isArray(rows) ? (rows as R[]) : []);
      });
    });
  }

  async close(): Promise<void> {
    // The driver's own `end` waits its turn behind a running query, and its `destroy` leaves that query unanswered.
    const { stream } = this.client as unknown as { stream: Socket };
    this.client.end(() => {});
    await new Promise(setImmediate);
    stream.destroy();
    for (const fail of this.failQueries) fail(new Error("the connection was closed"));
  }
}
