import type { z } from "zod";
import type { configSchema } from "./schema.js";

/** The config as users write it, for one environment. */
export type ConfigInput = z.input<typeof configSchema>;

/** The config with every default filled in. It is plain JSON. */
export type Config = z.output<typeof configSchema>;

/** The config of something that calls both services. */
export type PipelineConfig = Config & { readonly legacy: string; readonly candidate: string };

export type RouteConfig = Config["routes"][number];

export type Door = Config["edge"]["door"];

/** Headers for the candidate: text, `null` to drop one, or a reference to Secrets Manager. */
export type HeaderSettings = Config["replay"]["headers"];
