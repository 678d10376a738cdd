// What both programs share: the feed, the database and the report's format.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "libsql";

export const db = new Database(process.env.DATABASE_URL.replace("sqlite:", ""));

export function readFeed() {
  const [, ...lines] = readFileSync(new URL("feed.csv", import.meta.url), "utf8")
    .trim()
    .split(/\r?\n/);
  return lines.map((line) => {
    const [sku, name, supplier, costCents] = line.split(",");
    return { sku, name, supplier, costCents: Number(costCents) };
  });
}

export function writeReports() {
  const write = (file, content) => writeFileSync(join(process.env.OUTPUT_DIR, file), content);
  const products = db.prepare("SELECT sku, price_cents FROM products ORDER BY sku").all();
  const lines = products.map(({ sku, price_cents }) => `${sku},${(price_cents / 100).toFixed(2)}\n`);
  write("price-list.csv", `sku,price\n${lines.join("")}`);
  write("summary.json", JSON.stringify({ products: products.length, finishedAt: new Date() }));
}
