import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { z } from "zod";
import { createProgram } from "../../dist/cli/program.js";
import { configSchema } from "../../shared/config/schema.js";

const read = (file) => readFileSync(new URL(file, import.meta.url), "utf8");

/** The names, of values and of types, that an entry point's declarations export. */
function exportsOf(entry, { types }) {
  const text = read(`../../${types}`);
  expect(text, "`export *` would hide names from this list").not.toContain("export *");
  const listed = [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(
    ([, names]) => names.match(/\w+(?=\s*(,|$))/g) ?? [],
  );
  const declared = [...text.matchAll(/^export (?:declare )?(?:function|class|const|interface|type) (\w+)/gm)].map(
    ([, name]) => name,
  );
  return [...listed, ...declared].map((name) => `${entry} ${name}`);
}

function flagsOf(command, parents = []) {
  const words = [...parents, command.name()];
  const flags = command.options.flatMap(({ long, short }) => [long, short ?? []].flat());
  const usage = [
    ...words,
    ...command.registeredArguments.map((argument) => (argument.required ? "ARG" : "[ARG]")),
  ].join(" ");
  return [
    usage,
    ...flags.map((flag) => [...words, flag].join(" ")),
    ...command.commands.flatMap((child) => flagsOf(child, words)),
  ];
}

function keysOf({ properties = {}, items, anyOf = [], additionalProperties, enum: values = [] }, path = "") {
  return [
    ...values.map((value) => `${path}: ${value}`),
    ...Object.entries(properties).flatMap(([key, schema]) => [`${path}.${key}`, ...keysOf(schema, `${path}.${key}`)]),
    ...(items ? keysOf(items, `${path}[]`) : []),
    ...(typeof additionalProperties === "object" ? keysOf(additionalProperties, `${path}.*`) : []),
    ...anyOf.flatMap((schema) => keysOf(schema, path)),
  ];
}

it("every public export, flag and config key is in surface.json, and none that is in it has gone", async () => {
  const entries = Object.entries(JSON.parse(read("../../package.json")).exports).filter(([, target]) => target.types);
  const sorted = (names) => [...new Set(names)].sort();
  const surface = {
    exports: sorted(entries.flatMap(([entry, target]) => exportsOf(entry.replace(".", "shadow-compare"), target))),
    flags: sorted(flagsOf(await createProgram())),
    config: sorted(keysOf(z.toJSONSchema(configSchema, { io: "input" })).map((key) => key.slice(1))),
  };
  expect(surface).toEqual(JSON.parse(read("fixtures/surface.json")));
});
