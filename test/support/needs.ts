import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Says so when tests are left out for want of something. With REQUIRE_ALL set, as in CI, that is a failure instead. */
export function needs(what, found) {
  if (found) return found;
  if (process.env.REQUIRE_ALL) throw new Error(`REQUIRE_ALL is set, but ${what} is missing`);
  process.stderr.write(`Left out: the tests that need ${what}.\n`);
  return undefined;
}

/** The path of an installed program, if it is there. */
export function needsProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return needs(name, folders.map((folder) => join(folder, name)).find(existsSync));
}

/** The folder of other people's test files, which is kept beside the project and read in place. */
export function needsPublicFiles() {
  const folder = process.env.PUBLIC_TEST_FILES ?? fileURLToPath(new URL("../../../shared/public", import.meta.url));
  if (existsSync(folder)) return folder;
  process.stderr.write("Left out: the tests that need the public test files (set PUBLIC_TEST_FILES).\n");
  return undefined;
}
