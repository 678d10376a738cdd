// Installs the locked dependencies unless they are there, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {});

const installed = packagesIn("node_modules/.package-lock.json");
const upToDate = Object.entries(packagesIn("package-lock.json")).every(
  ([path, locked]) => path === "" || locked.optional || installed[path]?.version === locked.version,
);

if (!upToDate) {
  // Every native part comes prebuilt inside its package, so no install script has to run.
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts", { shell: true, stdio: "inherit" });
  process.exitCode = status ?? 1;
}
