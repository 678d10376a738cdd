import type { CheckOptions, SpecOptions } from "./options.js";
import type { Provider, Selector } from "./provider.js";
import type { SpecRequest } from "./request.js";

export interface CheckDefinition {
  readonly name: string;
  readonly build: (selectors: Record<string, Selector<unknown>>) => SpecRequest | Promise<SpecRequest>;
  readonly options: CheckOptions;
}

export interface SpecDefinition {
  readonly name: string;
  readonly options: SpecOptions;
  readonly providers: Record<string, Provider<unknown>>;
  readonly checks: CheckDefinition[];
}

/** A registered symbol, so that the command also knows the specs made by another copy of this package. */
export const DEFINITIONS: unique symbol = Symbol.for("shadow-compare.specs");

/** The specs in a spec or a suite. Any other value has none. */
export function definitionsIn(value: unknown): readonly SpecDefinition[] {
  return (value as { [DEFINITIONS]?: readonly SpecDefinition[] } | null | undefined)?.[DEFINITIONS] ?? [];
}

/** How a message names a spec, or one of its checks. */
export function placeOf(spec: string, check?: string): string {
  return `spec "${spec}"${check === undefined ? "" : `, check "${check}"`}`;
}
