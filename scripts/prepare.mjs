// npm runs this before it packs the package or installs it from git, neither of which has dist/ yet.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

// An installed copy, which `shadow-compare init` may pack again, has dist/ and no source.
if (existsSync("tsconfig.json")) {
  // Standard output is left to `npm pack`, which prints the tarball's name there.
  const { status } = spawnSync("npm run --silent setup", { shell: true, stdio: ["ignore", process.stderr, "inherit"] });
  process.exitCode = status ?? 1;
}
