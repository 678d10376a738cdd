import { randomBytes } from "node:crypto";
import { join } from "node:path";
import Sqlite from "libsql";
import mysql from "mysql2/promise";
import pg from "pg";
import { onTestFinished } from "vitest";
import { tempFolder } from "./folders.js";
import { needs } from "./needs.js";

/** The URL of each server that `.ci/databases start` runs, with a login that may do anything. */
export const SERVERS = {
  postgres: needs("PostgreSQL (run .ci/databases start)", process.env.TEST_POSTGRES_URL),
  mysql: needs("MariaDB (run .ci/databases start)", process.env.TEST_MYSQL_URL),
};

/** The engines that can be tested here: `describe.each(ENGINES)`. */
export const ENGINES = ["sqlite", ...Object.keys(SERVERS).filter((engine) => SERVERS[engine])];

/** Runs statements through the driver itself. On MariaDB too, names may be in double quotes and `\` is no escape. */
export async function execute(url, sql) {
  if (url.startsWith("sqlite:")) {
    const database = new Sqlite(url.slice("sqlite:".length));
    database.exec(sql);
    database.close();
    return;
  }
  const isPostgres = url.startsWith("postgres");
  const client = isPostgres ? new pg.Client(url) : await mysql.createConnection({ uri: url, multipleStatements: true });
  try {
    if (isPostgres) await client.connect();
    else await client.query("SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES'");
    await client.query(sql);
  } finally {
    await client.end();
  }
}

/** The URL of a new database that the statements have filled. It is removed after the test. */
export async function createDatabase(engine, sql = "SELECT 1") {
  const url = engine === "sqlite" ? `sqlite:${join(tempFolder(), "test.db")}` : await createOnServer(engine);
  await execute(url, sql);
  return url;
}

async function createOnServer(engine) {
  const name = `test_${randomBytes(6).toString("hex")}`;
  await execute(SERVERS[engine], `CREATE DATABASE ${name}`);
  onTestFinished(() => execute(SERVERS[engine], `DROP DATABASE ${name} ${engine === "postgres" ? "(FORCE)" : ""}`));
  return new URL(name, SERVERS[engine]).href;
}
