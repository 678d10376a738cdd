import { rm } from "node:fs/promises";
import { join } from "node:path";
import { fileAddress } from "../drivers/address.js";
import { type Row, using } from "../drivers/connection.js";
import { SqliteConnection } from "../drivers/sqlite.js";
import type { Server } from "./server.js";

/** Keeps its databases in a folder that is the run's own. */
export function sqliteServer(folder: string): Server {
  return {
    addressOf: (name) => fileAddress(join(folder, `${name}.db`)),
    async create(target, source, created) {
      created();
      if (!source) return;
      const isWal = await using(SqliteConnection.open(source), async (connection) => {
        // Unlike a copy of the file, this takes in what is still in the write-ahead log.
        connection.client.exec(`VACUUM INTO '${target.database.replaceAll("'", "''")}'`);
        return (await connection.query<Row>("PRAGMA journal_mode"))[0]?.journal_mode === "wal";
      });
      if (!isWal) return;
      await using(SqliteConnection.open(target, { writable: true }), (copy) => copy.query("PRAGMA journal_mode = WAL"));
    },
    async drop({ database }) {
      for (const suffix of ["", "-wal", "-shm", "-journal"]) await rm(database + suffix, { force: true });
    },
  };
}
