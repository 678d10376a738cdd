import { codeOf, UserError } from "../../../shared/errors.js";
import { type Address, siblingAddress } from "../drivers/address.js";
import { using } from "../drivers/connection.js";
import { backQuote, MysqlConnection } from "../drivers/mysql.js";
import { copySchema } from "./mysql-schema.js";
import { COPY_PREFIX, type Server } from "./server.js";

const NO_RIGHT = ["ER_DBACCESS_DENIED_ERROR", "ER_SPECIFIC_ACCESS_DENIED_ERROR"];

export function mysqlServer(server: Address): Server {
  const open = (address: Address): Promise<MysqlConnection> => MysqlConnection.open(address, { writable: true });
  return {
    addressOf: (name) => siblingAddress(server, name),
    async create(target, source, created, signal) {
      await using(open(source ?? server), async (connection) => {
        const [defaults] = await connection.query<{ name: string }>("SELECT @@collation_database AS name");
        const sql = `CREATE DATABASE ${backQuote(target.database)} COLLATE ${defaults?.name}`;
        await connection.query(sql).catch((error) => refuse(error, server));
        created();
      });
      if (source) await using(open(target), (connection) => copySchema(connection, source, target), signal);
    },
    drop: (target) =>
      using(open(server), async (connection) => {
        const sessions = await connection.query<{ id: number }>(
          `SELECT id AS id FROM information_schema.processlist WHERE db = ${connection.client.escape(target.database)}`,
        );
        // An open transaction would make the drop wait for ever. A session that is gone by now needs no ending.
        for (const { id } of sessions) await connection.query(`KILL ${id}`).catch(() => {});
        await connection.query("SET foreign_key_checks = 0, lock_wait_timeout = 60");
        await connection.query(`DROP DATABASE IF EXISTS ${backQuote(target.database)}`);
      }),
  };
}

function refuse(error: unknown, server: Address): never {
  if (!NO_RIGHT.includes(codeOf(error) ?? "")) throw error;
  const pattern = `${COPY_PREFIX.replaceAll("_", "\\_")}%`;
  throw new UserError(
    `the login of ${server.shown} may not create databases, and each program needs a copy: ` +
      `use another login, or allow it with GRANT ALL ON \`${pattern}\`.* TO …`,
  );
}
