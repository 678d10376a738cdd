// Installs the tools in package.json, unless they are there. The runtime client needs cmake, make, g++, xz and python3.
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { INSTALLED, TOOLS } from "./folder.mjs";

if (!existsSync(INSTALLED)) {
  console.log(`Building AWS's runtime client in ${TOOLS}. This takes a few minutes, once.`);
  mkdirSync(TOOLS, { recursive: true });
  for (const file of ["package.json", "package-lock.json"]) {
    copyFileSync(new URL(file, import.meta.url), join(TOOLS, file));
  }
  // The client builds its own curl, which takes far longer when optimised.
  const env = { ...process.env, CFLAGS: "-O0" };
  const { status } = spawnSync("npm ci --loglevel=error", { cwd: TOOLS, env, shell: true, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(INSTALLED, "");
}
