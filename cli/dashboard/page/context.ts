import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { RouteStatus, Status } from "../../../shared/results/status.js";
import type { RouteSummary } from "../../../shared/results/summary.js";
import type { Overview } from "../data.js";
import type { Source } from "./source.js";

/** What every view may need. */
export interface Page extends Overview {
  readonly source: Source;
  /** Set for a pipeline. */
  readonly status: Status | undefined;
}

export const PageContext = createContext<Page | undefined>(undefined);

export const usePage = (): Page => useContext(PageContext) as Page;

export function toPage(overview: Overview, source: Source): Page {
  return { ...overview, source, status: "changes" in overview.results ? overview.results : undefined };
}

export const hasStatus = (route: RouteSummary): route is RouteStatus => "mode" in route;
