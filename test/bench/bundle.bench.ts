// How long the edge's bundle takes to load, against a bundle that holds only undici and the SQS client. Both are made
// with the stack's own esbuild settings. Each is imported in fresh processes, in turns, and the median is taken of the
// processor time that the import used, which a busy machine disturbs less than the clock. The edge's figure covers every
// module that its entry point loads, but not the calls to AWS that it then makes. Lambda's own Node.js is used if
// test/aws/tools is installed.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { bundle } from "../../dist/cdk/bundle.js";
import { NODE_24 } from "../aws/tools/folder.mjs";
import { figure, median } from "./figures.js";

const ROUNDS = 31;
const node = existsSync(NODE_24) ? NODE_24 : process.execPath;
const folder = mkdtempSync(join(tmpdir(), "shadow-compare-"));

function writeBundle(name) {
  mkdirSync(join(folder, name));
  for (const file of bundle(fileURLToPath(new URL(`bundle/${name}.mjs`, import.meta.url)))) {
    writeFileSync(join(folder, name, basename(file.path)), file.contents);
  }
  return pathToFileURL(join(folder, name, "index.mjs")).href;
}

function loadMs(url) {
  const script = `
    const before = process.cpuUsage();
    await import(process.argv[1]);
    const { user, system } = process.cpuUsage(before);
    console.log((user + system) / 1000);`;
  return Number(execFileSync(node, ["--input-type=module", "--eval", script, url], { encoding: "utf8" }));
}

const urls = { edge: writeBundle("edge"), peer: writeBundle("peer") };
const times = { edge: [], peer: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, url] of Object.entries(urls)) times[name].push(loadMs(url));
}
rmSync(folder, { recursive: true });

const version = execFileSync(node, ["--version"], { encoding: "utf8" }).trim();
figure(`Loading undici and the SQS client, on Node.js ${version}`, median(times.peer), { unit: " ms" });
figure("Loading the edge", median(times.edge), { unit: " ms" });
figure("The edge against the two alone", median(times.edge) / median(times.peer), { unit: "x", atMost: 1.2 });
