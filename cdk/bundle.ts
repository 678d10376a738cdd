import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Stack, Stage } from "aws-cdk-lib";
import { Code } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { buildSync, type OutputFile } from "esbuild";
import { BUNDLED_CONFIG } from "../lambdas/environment.js";
import type { FUNCTIONS } from "../shared/aws/resources.js";
import type { PipelineConfig } from "../shared/config/types.js";

export type FunctionName = keyof typeof FUNCTIONS;

const HERE = fileURLToPath(import.meta.url);

/** Bundles an entry point as `index.mjs`, with a further file for each part that it imports only when needed. */
export function bundle(entry: string): OutputFile[] {
  return buildSync({
    entryPoints: { index: entry },
    absWorkingDir: dirname(entry),
    outdir: ".",
    outExtension: { ".js": ".mjs" },
    write: false,
    bundle: true,
    splitting: true,
    // Minifying the syntax as well would add seconds to every synth, for the PDF parser alone.
    minifyWhitespace: true,
    minifyIdentifiers: true,
    format: "esm",
    platform: "node",
    target: "node24",
    // Only the AWS SDK's ES modules can be cut down to the commands in use.
    mainFields: ["module", "main"],
    // CommonJS packages call `require` for Node.js's own modules.
    banner: { js: 'import{createRequire as $require}from"node:module";const require=$require(import.meta.url);' },
    logLevel: "error",
  }).outputFiles;
}

const bundles: Partial<Record<FunctionName, OutputFile[]>> = {};

function bundleOf(name: FunctionName): OutputFile[] {
  // The handlers are TypeScript in a checkout and JavaScript in the installed package, as this file is.
  bundles[name] ??= bundle(join(dirname(HERE), "..", "lambdas", name, `index${extname(HERE)}`));
  return bundles[name];
}

/** A function's code: its bundle, with the config beside it. */
export function functionCode(scope: Construct, name: FunctionName, config: PipelineConfig): Code {
  // CDK asks for no bundles where it will deploy none, as for `cdk list`.
  const code = Stack.of(scope).bundlingRequired ? bundleOf(name) : [];
  const files = [...code, { path: BUNDLED_CONFIG, contents: JSON.stringify(config) }];

  // CDK remembers an asset by its folder, so other contents need another folder.
  const hash = files.reduce((sum, file) => sum.update(file.contents), createHash("sha256")).digest("hex");
  const folder = join(Stage.of(scope)?.assetOutdir ?? "cdk.out", "bundles", `${name}-${hash.slice(0, 16)}`);
  mkdirSync(folder, { recursive: true });
  for (const file of files) writeFileSync(join(folder, basename(file.path)), file.contents);
  return Code.fromAsset(folder);
}
