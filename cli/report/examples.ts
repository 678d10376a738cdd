import type { RouteSummary } from "../../shared/results/summary.js";

/** The ids of the causes' examples, in an order in which any first few cover as many routes and causes as they can. */
export function exampleIds(routes: readonly RouteSummary[]): string[] {
  const examples = routes.flatMap(({ causes }) =>
    causes.flatMap(({ examples }, rank) => examples.map((id, turn) => ({ id, turn, rank }))),
  );
  return [...new Set(examples.sort((a, b) => a.turn - b.turn || a.rank - b.rank).map(({ id }) => id))];
}
