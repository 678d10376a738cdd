// Loads the feed row by row. Prices are worked out in whole numbers, and half a cent is rounded up.
import { randomUUID } from "node:crypto";
import { db, readFeed, writeReports } from "./shop.mjs";

for (const { sku, name, supplier, costCents } of readFeed()) {
  const { markup_percent } = db.prepare("SELECT markup_percent FROM suppliers WHERE name = ?").get(supplier);
  const price = Math.floor((costCents * (100 + markup_percent) + 50) / 100);
  const old = db.prepare("SELECT price_cents FROM products WHERE sku = ?").get(sku)?.price_cents ?? null;
  if (price === old) continue;
  const now = new Date().toISOString();
  if (old === null) db.prepare("INSERT INTO products VALUES (?, ?, ?, ?)").run(sku, name, price, now);
  else db.prepare("UPDATE products SET price_cents = ?, updated_at = ? WHERE sku = ?").run(price, now, sku);
  db.prepare("INSERT INTO price_changes VALUES (?, ?, ?, ?, ?)").run(randomUUID(), sku, old, price, now);
}
writeReports();
