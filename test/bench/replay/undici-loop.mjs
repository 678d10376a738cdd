// What `replay` is measured against: it asks both services for each path in a file, ten paths at a time.
import { readFileSync } from "node:fs";
import { Pool } from "undici";

const [file, ...services] = process.argv.slice(2);
const paths = readFileSync(file, "utf8").trimEnd().split("\n").values();
const pools = services.map((url) => new Pool(url));
let total = 0;

async function work() {
  for (const path of paths) {
    await Promise.all(pools.map(async (pool) => (await pool.request({ method: "GET", path })).body.arrayBuffer()));
    total++;
  }
}

await Promise.all(Array.from({ length: 10 }, work));
await Promise.all(pools.map((pool) => pool.close()));
console.log(JSON.stringify({ total }));
