import type { RouteStatus } from "../../../shared/results/status.js";

/** How far a route has come, furthest first. */
export const STAGES = ["released", "canary", "ready", "not ready", "off"] as const;

export type Stage = (typeof STAGES)[number];

export function stageOf({ mode, ready }: RouteStatus): Stage {
  if (mode !== "shadow") return mode;
  return ready ? "ready" : "not ready";
}
