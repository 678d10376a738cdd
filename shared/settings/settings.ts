import type { Config, RouteConfig } from "../config/types.js";
import { ALL_ROUTES } from "../routes/names.js";

export type Mode = "shadow" | "canary" | "released" | "off";

export type Setting =
  | { readonly setting: "mode"; readonly value: Mode; readonly percent?: number | undefined }
  | { readonly setting: "samplingRate"; readonly value: number }
  /** The route's evidence starts afresh. */
  | { readonly setting: "reset" };

/** A live change to one route, or to all of them under the name `*`. */
export type Change = Setting & {
  readonly route: string;
  readonly at: string;
  /** The deployed value that the change overrode. It holds only while that value stays deployed. */
  readonly deployed?: Mode | number | undefined;
};

export const changeId = ({ setting, route }: Pick<Change, "setting" | "route">): string => `${setting}#${route}`;

/** A change in a few words: `canary 10%`, `sampling rate 0.5`. */
export function describeChange(change: Setting): string {
  if (change.setting === "reset") return "evidence started afresh";
  if (change.setting === "samplingRate") return `sampling rate ${change.value}`;
  return change.value === "canary" ? `canary ${change.percent}%` : change.value;
}

/** What holds for each route now: the deployed config, with the live changes laid over it. */
export class Settings {
  readonly #config: Config;
  readonly #routes: ReadonlyMap<string, RouteConfig>;
  readonly #changes: ReadonlyMap<string, Change>;

  constructor(config: Config, changes: readonly Change[] = []) {
    this.#config = config;
    this.#routes = new Map(config.routes.map((entry) => [entry.route, entry]));
    this.#changes = new Map(changes.filter((change) => this.holds(change)).map((change) => [changeId(change), change]));
  }

  /** The later change wins: a deploy with a new value ends a live one. */
  holds(change: Change): boolean {
    return change.deployed === this.deployed(change);
  }

  /** A setting's value in the deployed config. */
  deployed({ setting, route }: Pick<Change, "setting" | "route">): Change["deployed"] {
    const entry = this.#routes.get(route);
    if (setting === "mode") return entry?.mode ?? "shadow";
    if (setting === "samplingRate") return route === ALL_ROUTES ? this.#config.samplingRate : entry?.samplingRate;
    return undefined;
  }

  mode(route: string): { readonly mode: Mode; readonly percent?: number | undefined } {
    const change = this.#change("mode", route);
    return change
      ? { mode: change.value, percent: change.percent }
      : { mode: this.#routes.get(route)?.mode ?? "shadow" };
  }

  /** The rate that a route has of its own, which beats the overall one. */
  ownSamplingRate(route: string): number | undefined {
    return this.#change("samplingRate", route)?.value ?? this.#routes.get(route)?.samplingRate;
  }

  samplingRate(route: string): number {
    return this.ownSamplingRate(route) ?? this.ownSamplingRate(ALL_ROUTES) ?? this.#config.samplingRate;
  }

  /** The time before which a route's samples are no longer evidence. */
  evidenceStart(route: string): number {
    const resets = [route, ALL_ROUTES].map((name) => this.#change("reset", name));
    return Math.max(...resets.map((reset) => (reset ? Date.parse(reset.at) : 0)));
  }

  /** The routes that the config or a live change names. */
  routes(): string[] {
    const changed = [...this.#changes.values()].map((change) => change.route).filter((route) => route !== ALL_ROUTES);
    return [...new Set([...this.#routes.keys(), ...changed])];
  }

  #change<Name extends Change["setting"]>(
    setting: Name,
    route: string,
  ): Extract<Change, { setting: Name }> | undefined {
    return this.#changes.get(changeId({ setting, route })) as Extract<Change, { setting: Name }> | undefined;
  }
}
