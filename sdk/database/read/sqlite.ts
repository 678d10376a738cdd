import type { Address } from "../drivers/address.js";
import { doubleQuote } from "../drivers/connection.js";
import { SqliteConnection } from "../drivers/sqlite.js";
import { type Lines, NULL, splitLines } from "./lines.js";
import { byTable, type Column, primaryKeyOf, type Reader, type Table } from "./reader.js";

/** A virtual table is read through its module, so the shadow tables that hold its index are left out. */
const CATALOGUE = `
  SELECT t.name AS "table", t.type = 'table' AND NOT t.wr AS hasRowid, c.name, c.type, c.pk AS place
  FROM pragma_table_list t, pragma_table_xinfo(t.name) c
  WHERE t.schema = 'main' AND t.type IN ('table', 'virtual') AND substr(t.name, 1, 7) <> 'sqlite_' AND c.hidden <> 1
  ORDER BY t.name, c.cid`;

interface Entry {
  readonly table: string;
  readonly hasRowid: number;
  readonly name: string;
  readonly type: string;
  readonly place: number;
}

const BATCH_BYTES = 64 * 1024;
const MAX_BATCH_ROWS = 500;
/** A function takes at most 127. */
const MAX_ARGUMENTS = 120;

export async function readSqlite(address: Address): Promise<Reader> {
  const connection = await SqliteConnection.open(address);
  const paged = new Set<string>();
  return {
    connection,
    async tables() {
      await connection.query("BEGIN");
      const groups = byTable(await connection.query<Entry>(CATALOGUE), ({ table }) => table);
      return [...groups].map(([name, group]) => {
        if (group.every((entry) => entry.hasRowid && entry.name.toLowerCase() !== "_rowid_")) paged.add(name);
        return { name, sql: doubleQuote(name), columns: group.map(toColumn), primaryKey: primaryKeyOf(group) };
      });
    },
    async *lines(table, columns): Lines {
      const line = `${concatenate(columns.map(({ sql }) => sql))} || char(10)`;
      const decoder = connection.encoding === "UTF-8" ? undefined : new TextDecoder(connection.encoding);
      for (const bytes of (paged.has(table.name) ? readPages : readRows)(connection, table, line)) {
        yield splitLines(decoder ? Buffer.from(decoder.decode(bytes)) : bytes, "latin1");
      }
    },
  };
}

function toColumn({ name, type }: Entry): Column {
  const value = doubleQuote(name);
  // `quote` gives a real as many digits as it needs, where a cast would round it, but it would cut text at a NUL.
  // `json_quote` would leave bare what a generated column has marked as JSON, and the `||` removes that mark.
  const sql = `CASE typeof(${value}) WHEN 'integer' THEN ${value} WHEN 'text' THEN json_quote(${value} || '')
    WHEN 'null' THEN '${NULL}' ELSE quote(${value}) END`;
  return { name, type: "any", json: /json/i.test(type), sql };
}

function concatenate(fields: readonly string[]): string {
  if (fields.length === 0) return "''";
  const rest = fields.length > MAX_ARGUMENTS ? [concatenate(fields.slice(MAX_ARGUMENTS))] : [];
  return `concat_ws(char(9), ${[...fields.slice(0, MAX_ARGUMENTS), ...rest]})`;
}

/** Many rows as one value, since fetching a value through the driver costs more than reading a row. */
function* readPages({ client }: SqliteConnection, table: Table, line: string): Iterable<Buffer> {
  const page = `SELECT _rowid_ AS id, ${line} AS line FROM ${table.sql} WHERE _rowid_ >= ? ORDER BY _rowid_ LIMIT ?`;
  const statement = client.prepare(`SELECT CAST(group_concat(line, '') AS BLOB), max(id) FROM (${page})`);
  for (let from = -(2n ** 63n), rows = 1; from < 2n ** 63n; ) {
    const [bytes, last] = statement
      .raw()
      .safeIntegers()
      .all([from, BigInt(rows)])[0] as [Buffer | null, bigint];
    if (bytes === null) return;
    yield bytes;
    from = last + 1n;
    rows = Math.min(rows * 2, MAX_BATCH_ROWS, Math.ceil((rows * BATCH_BYTES) / bytes.length));
  }
}

function* readRows({ client }: SqliteConnection, table: Table, line: string): Iterable<Buffer> {
  const rows = client.prepare(`SELECT CAST(${line} AS BLOB) FROM ${table.sql}`).raw().iterate();
  for (const [bytes] of rows as Iterable<[Buffer]>) yield bytes;
}
