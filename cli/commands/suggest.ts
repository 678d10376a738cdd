import type { Command } from "commander";
import { messageOf } from "../../shared/errors.js";
import { suggestRules, toCompareRules } from "../../shared/noise/suggestions.js";
import { normaliseRouteName } from "../../shared/routes/pattern.js";
import { readAllLessons } from "../../shared/store/noise.js";
import { jsonFlag } from "../flags.js";
import { print, printJson, warn } from "../output.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";
import { formatSuggestions } from "../views/suggestions.js";

/** A route that was found in traffic may have a name that the config cannot hold. */
function canBeConfigured(route: string): boolean {
  try {
    normaliseRouteName(route);
    return true;
  } catch (error) {
    warn(`no rules are suggested for ${route}, which cannot be named in the config: ${messageOf(error)}`);
    return false;
  }
}

async function suggest(flags: SourceFlags & { readonly json?: true }): Promise<void> {
  const learned = await withPipeline(flags, ({ table }) => readAllLessons(table));
  const routes = [...learned]
    .filter(([route]) => canBeConfigured(route))
    .map(([route, lessons]) => ({ route, suggestions: suggestRules(lessons) }));
  if (!flags.json) return print(formatSuggestions(routes));
  printJson({
    config: { routes: routes.map(({ route, suggestions }) => ({ route, compare: toCompareRules(suggestions) })) },
    suggestions: routes.flatMap(({ route, suggestions }) => suggestions.map((one) => ({ route, ...one }))),
  });
}

export function register(program: Command): void {
  const command = program.command("suggest").description("print, as config, rules for the noise that legacy has shown");
  addSourceFlags(command).addOption(jsonFlag()).action(suggest);
}
