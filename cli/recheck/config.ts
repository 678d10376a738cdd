import { mergeRules } from "../../shared/compare/rules.js";
import type { Config, HeaderSettings, PipelineConfig } from "../../shared/config/types.js";
import { UserError } from "../../shared/errors.js";
import type { HeaderEdits } from "../../shared/http/headers.js";
import { HIDDEN } from "../../shared/secrets/hidden.js";

/** The candidate's own headers. The table holds no credential that the config gave as text. */
function replayHeaders(headers: HeaderSettings, given: HeaderEdits): HeaderSettings {
  const entries = Object.entries(headers).map(([name, value]) => {
    if (value !== HIDDEN) return [name, value];
    if (Object.hasOwn(given, name)) return [name, given[name]];
    throw new UserError(`the replay lacks the credentials of replay.headers: pass --config, or --header '${name}: …'`);
  });
  return Object.fromEntries(entries);
}

/** The pipeline's config with the rules and services of today's config file and flags added, so that a new rule can be tried before it is deployed. */
export function recheckConfig(
  deployed: PipelineConfig,
  file: Config,
  flags: Partial<PipelineConfig>,
  given: HeaderEdits,
): PipelineConfig {
  const routes = new Map(deployed.routes.map((entry) => [entry.route, entry]));
  for (const entry of file.routes) {
    const known = routes.get(entry.route);
    const redact = [...(known?.redact ?? []), ...(entry.redact ?? [])];
    routes.set(entry.route, {
      ...known,
      ...entry,
      compare: mergeRules(known?.compare, entry.compare) as Config["compare"],
      redact,
    });
  }
  return {
    ...deployed,
    legacy: flags.legacy ?? deployed.legacy,
    candidate: flags.candidate ?? deployed.candidate,
    compare: mergeRules(deployed.compare, file.compare) as Config["compare"],
    redact: [...deployed.redact, ...file.redact],
    routes: [...routes.values()],
    replay: {
      ...deployed.replay,
      headers: replayHeaders({ ...deployed.replay.headers, ...file.replay.headers }, given),
    },
  };
}
