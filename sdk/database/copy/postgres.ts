import { codeOf, UserError } from "../../../shared/errors.js";
import { type Address, siblingAddress } from "../drivers/address.js";
import { doubleQuote, using } from "../drivers/connection.js";
import { PostgresConnection } from "../drivers/postgres.js";
import { dumpInto } from "./pg-dump.js";
import type { Server } from "./server.js";

const NO_RIGHT = "42501";
const IN_USE = "55006";

/** The database that a connection is to. */
const FACTS = `
  SELECT d.datname AS name, pg_encoding_to_char(d.encoding) AS encoding, d.datcollate AS collate, d.datctype AS ctype,
         coalesce(to_json(d) ->> 'daticulocale', to_json(d) ->> 'datlocale') AS locale,
         to_json(d) ->> 'datlocprovider' AS provider,
         EXISTS (SELECT FROM pg_stat_activity a WHERE a.datid = d.oid AND a.pid <> pg_backend_pid()
                 AND a.usesysid IS NOT NULL) AS busy,
         d.datistemplate OR pg_has_role(d.datdba, 'USAGE') AS owned
  FROM pg_database d WHERE d.datname = current_database()`;

/** What `ALTER DATABASE … SET` has set, and then what is set for this login there. No copy inherits them. */
const SETTINGS = `
  SELECT split_part(setting, '=', 1) AS name, substr(setting, strpos(setting, '=') + 1) AS value
  FROM pg_db_role_setting s JOIN pg_database d ON d.oid = s.setdatabase, unnest(s.setconfig) setting
  WHERE d.datname = current_database() AND s.setrole IN (0, (SELECT oid FROM pg_roles WHERE rolname = session_user))
    AND setting !~ '^default_transaction_read_only='
  ORDER BY s.setrole`;

type Facts = Record<"name" | "encoding" | "collate" | "ctype" | "locale" | "provider", string> &
  Record<"busy" | "owned", boolean>;

export function postgresServer(server: Address): Server {
  return {
    addressOf: (name) => siblingAddress(server, name),
    async create(target, source, created, signal) {
      const isFilled = await administer(source ?? server, async (connection) => {
        const isFilled = await createDatabase(connection, target, source).catch((error) => refuse(error, server));
        created();
        if (source) await copySettings(connection, target);
        return isFilled;
      });
      if (source && !isFilled) await dumpInto(target, source, signal);
    },
    drop: (target) =>
      administer(server, async (connection) => {
        await connection.query(`DROP DATABASE IF EXISTS ${doubleQuote(target.database)} WITH (FORCE)`);
      }),
  };
}

function administer<T>(address: Address, use: (connection: PostgresConnection) => Promise<T>): Promise<T> {
  return using(PostgresConnection.open(address, { writable: true }), async (connection) => {
    await connection.query("SET default_transaction_read_only = off; SET statement_timeout = 0");
    return use(connection);
  });
}

/** Gives true if the server has copied the source itself, which it does only for its owner and when it is unused. */
async function createDatabase(connection: PostgresConnection, target: Address, source?: Address): Promise<boolean> {
  const create = `CREATE DATABASE ${doubleQuote(target.database)}`;
  const [facts] = (await connection.query<Facts>(FACTS)) as [Facts];
  if (source && facts.owned && !facts.busy) {
    try {
      await connection.query(`${create} TEMPLATE ${doubleQuote(facts.name)}`);
      return true;
    } catch (error) {
      if (codeOf(error) !== IN_USE) throw error;
    }
  }
  const text = (value: string): string => connection.client.escapeLiteral(value);
  const icu = facts.provider === "i" ? `LOCALE_PROVIDER icu ICU_LOCALE ${text(facts.locale)}` : "";
  const locale = `LC_COLLATE ${text(facts.collate)} LC_CTYPE ${text(facts.ctype)} ${icu}`;
  await connection.query(`${create} TEMPLATE template0 ENCODING ${text(facts.encoding)} ${locale}`);
  return false;
}

async function copySettings(connection: PostgresConnection, target: Address): Promise<void> {
  for (const { name, value } of await connection.query<{ name: string; value: string }>(SETTINGS)) {
    // A list, such as the search path, would become one name if it were written as a string.
    await connection.query("BEGIN");
    await connection.client.query("SELECT set_config($1, $2, true)", [name, value]);
    const setting = name.split(".").map(doubleQuote).join(".");
    await connection.query(`ALTER DATABASE ${doubleQuote(target.database)} SET ${setting} FROM CURRENT; COMMIT`);
  }
}

function refuse(error: unknown, server: Address): never {
  if (codeOf(error) !== NO_RIGHT) throw error;
  throw new UserError(
    `the login of ${server.shown} may not create databases, and each program needs a copy: ` +
      "use another login, or allow it with ALTER ROLE … CREATEDB",
  );
}
