import type { Address } from "../drivers/address.js";
import { SqliteConnection } from "../drivers/sqlite.js";
import { decode, type Restorer, unknownCommand } from "./restorer.js";

export async function restoreSqlite(target: Address): Promise<Restorer> {
  const connection = await SqliteConnection.open(target, { writable: true });
  const { client } = connection;
  // SQLite's own client leaves foreign keys unchecked, and its dumps rely on that.
  client.exec("PRAGMA foreign_keys = OFF; PRAGMA synchronous = OFF");
  return {
    async run(statement) {
      if (statement.head.startsWith(".")) throw unknownCommand(statement);
      if (/^(ATTACH|VACUUM (\S+ )?INTO)\b/.test(statement.head)) {
        throw new Error("the statement names another database file, and a dump may fill only its own");
      }
      const sql = decode(statement.sql);
      // The driver would run the part before it.
      if (sql.includes("\0")) throw new Error("the statement holds a NUL character");
      client.exec(sql);
    },
    async finish() {
      if (client.inTransaction) client.exec("COMMIT");
    },
    close: () => connection.close(),
  };
}
