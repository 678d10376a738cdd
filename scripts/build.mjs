// Makes dist/, which the package's `bin` and `exports` point to.
import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";

// `npm run typecheck` reports type errors; the build only emits.
const { status } = spawnSync("tsc --noCheck", { shell: true, stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);

chmodSync("dist/cli/main.js", 0o755);
