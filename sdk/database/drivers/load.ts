import { createRequire } from "node:module";
import { join } from "node:path";
import { codeOf, UserError } from "../../../shared/errors.js";

/** Loads an optional driver from beside this package or, if that is installed elsewhere, from the user's project. */
export function loadDriver<Driver>(name: string, product: string): Driver {
  for (const base of [import.meta.url, join(process.cwd(), "package.json")]) {
    const require = createRequire(base);
    try {
      require.resolve(name);
    } catch (error) {
      if (codeOf(error) === "MODULE_NOT_FOUND") continue;
      throw error;
    }
    return require(name);
  }
  throw new UserError(`${product} needs the package ${name}, which is not installed: run npm install ${name}`);
}
