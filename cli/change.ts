import { UserError } from "../shared/errors.js";
import { printable } from "../shared/format/text.js";
import type { Pipeline } from "../shared/results/pipeline.js";
import { isExperimentRoute, OTHER_ROUTES } from "../shared/routes/names.js";
import { type Change, type Setting, Settings } from "../shared/settings/settings.js";
import { writeChange } from "../shared/store/changes.js";
import { iso } from "../shared/time.js";
import { print, printJson } from "./output.js";

/** Refuses a route that the edge does not serve, whose mode or sampling it therefore cannot change. */
export function requireServedRoute(route: string): void {
  if (isExperimentRoute(route))
    throw new UserError(`${route} is an experiment: its mode and sampling are set in your code`);
  if (route === OTHER_ROUTES)
    throw new UserError(`${route} stands for many routes: name the one you mean under routes in the config`);
}

/** Makes a live change, and records it with its time. */
export async function makeChange({ table, config }: Pipeline, route: string, setting: Setting): Promise<Change> {
  const change = {
    ...setting,
    route,
    at: iso(Date.now()),
    deployed: new Settings(config).deployed({ ...setting, route }),
  };
  await writeChange(table, change);
  return change;
}

/** The lines of config that make a mode part of the next deploy. */
export function modeLines(route: string, mode: string): string[] {
  return [
    "routes:",
    `  - route: ${/^[\w /{}.+?=&-]+$/.test(route) ? route : JSON.stringify(route)}`,
    `    mode: ${mode}`,
  ];
}

export function reportChange(change: Change, lines: readonly string[], { json }: { readonly json?: boolean }): void {
  const { deployed: _, ...shown } = change;
  if (json)
    printJson({ ...shown, ...(change.setting === "mode" && { mode: change.value }), message: lines.join("\n") });
  else print(lines.map(printable).join("\n"));
}
