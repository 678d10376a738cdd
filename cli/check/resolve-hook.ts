// On Node.js 20 this runs in the thread of the module hooks.
import type { ResolveHook } from "node:module";

export const SPEC_IMPORT = "shadow-compare/spec";

export const OWN_SPEC_URL = new URL("../../sdk/spec/index.js", import.meta.url).href;

/** Added to a spec's URL to load it as an ES module, whatever its folder's package.json says. */
export const AS_MODULE = "?as-module";

/** Gives specs the command's own `shadow-compare/spec`, which need not be installed beside them. */
export const resolve: ResolveHook = (specifier, context, next) => {
  if (specifier === SPEC_IMPORT) return { url: OWN_SPEC_URL, format: "module", shortCircuit: true };
  if (specifier.endsWith(AS_MODULE)) return { url: specifier, format: "module", shortCircuit: true };
  return next(specifier, context);
};
