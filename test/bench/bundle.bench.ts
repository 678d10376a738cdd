// How long the edge's bundle takes to load, against a bundle that holds only undici and the SQS client. Both are made
// with the stack's own esbuild settings. Each is imported in fresh processes, in turns, and the median is taken of the
// processor time that the import used, which a busy machine disturbs less than the clock. The edge's figure covers every
// module that its entry point loads, but not the calls to AWS that it then makes. Lambda's own Node.js is used if
// test/aws/tools is installed.
import { execFileSync } from "node:child_process";
import { LAMBDA_NODE, writeBundle } from "./bundles.js";
import { figure, median } from "./figures.js";

const ROUNDS = 31;

const bundled = (name) => `${writeBundle(new URL(`bundle/${name}.mjs`, import.meta.url))}/index.mjs`;

function loadMs(url) {
  const script = `
    const before = process.cpuUsage();
    await import(process.argv[1]);
    const { user, system } = process.cpuUsage(before);
    console.log((user + system) / 1000);`;
  return Number(execFileSync(LAMBDA_NODE, ["--input-type=module", "--eval", script, url], { encoding: "utf8" }));
}

const urls = { edge: bundled("edge"), peer: bundled("peer") };
const times = { edge: [], peer: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, url] of Object.entries(urls)) times[name].push(loadMs(url));
}

const version = execFileSync(LAMBDA_NODE, ["--version"], { encoding: "utf8" }).trim();
figure(`Loading undici and the SQS client, on Node.js ${version}`, median(times.peer), { unit: " ms" });
figure("Loading the edge", median(times.edge), { unit: " ms" });
figure("The edge against the two alone", median(times.edge) / median(times.peer), { unit: "x", atMost: 1.2 });
