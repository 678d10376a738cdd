import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** Type-checks a project, named from the repository's root: `{ errors, files }`. `shadow-compare/…` is the built package. */
export function typecheck(project) {
  const args = ["node_modules/typescript/bin/tsc", "--project", project, "--listFiles", "--pretty", "false"];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: root, encoding: "utf8" });
  const lines = stdout.trim().split("\n");
  const files = lines.filter((line) => line.startsWith(root)).map((line) => line.slice(root.length));
  const errors = status === 0 ? [] : [...lines.filter((line) => !line.startsWith("/")), `status ${status} ${stderr}`];
  return { errors, files };
}
