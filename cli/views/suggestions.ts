import { plural, printable } from "../../shared/format/text.js";
import type { LearnedNoise } from "../../shared/noise/learned.js";
import type { Suggestion } from "../../shared/noise/suggestions.js";

export interface RouteSuggestions {
  readonly route: string;
  readonly suggestions: readonly Suggestion[];
}

/** A YAML string. Single quotes leave a pattern's backslashes as they are, but cannot hold a control character. */
function quote(text: string): string {
  return printable(text) === text ? `'${text.replaceAll("'", "''")}'` : printable(JSON.stringify(text));
}

function evidenceOf({ description, samples, lastSeen }: LearnedNoise): string {
  return `${description}: legacy varied it in ${plural(samples, "sample")}, last at ${lastSeen.slice(0, 16)}Z`;
}

function ruleLines({ rule, evidence, caution }: Suggestion): string[] {
  const comments = [...new Set(evidence.map(evidenceOf)), ...(caution ? [`caution: ${caution}`] : [])];
  const entry =
    typeof rule === "string"
      ? [`- ${quote(rule)}`]
      : [`- path: ${quote(rule.path)}`, `  pattern: ${quote(rule.pattern)}`];
  return [...comments.map((comment) => `# ${comment}`), ...entry];
}

function routeLines({ route, suggestions }: RouteSuggestions): string[] {
  const lists = [...new Set(suggestions.map(({ list }) => list))].sort().flatMap((name) => {
    const lines = suggestions.filter(({ list }) => list === name).flatMap(ruleLines);
    return [`      ${name}:`, ...lines.map((line) => `        ${line}`)];
  });
  return [`  - route: ${quote(route)}`, "    compare:", ...lists];
}

/** The suggestions as a config file, with the evidence in comments. */
export function formatSuggestions(routes: readonly RouteSuggestions[]): string {
  if (routes.length === 0) return "# No noise has been seen in the last day, so there are no rules to suggest.";
  return [
    "# Rules for the noise that legacy has shown. Where your config has a route already, add these to its entry.",
    "routes:",
    ...routes.flatMap(routeLines),
  ].join("\n");
}
