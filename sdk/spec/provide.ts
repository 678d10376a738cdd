import { UserError } from "../../shared/errors.js";
import { refusal } from "../arguments.js";
import { fromDatabase } from "./database.js";
import { type Draw, drawFrom, type Provider } from "./provider.js";
import { randomBetween } from "./ranges.js";

/** Makes the providers of a spec. */
export const provide = {
  /** One of these values, each equally often. */
  static<T>(...values: readonly T[]): Provider<T> {
    if (values.length === 0) throw new UserError("provide.static needs at least one value");
    return { load: () => drawFrom(values) };
  },
  random: randomBetween,
  /** What a function gives. For `--seed` to repeat it, the function must take its chances from `random` alone. */
  from<T>(make: Draw<T>): Provider<T> {
    if (typeof make !== "function") throw refusal("provide.from's argument", make, "a function");
    return { load: () => make };
  },
  database: fromDatabase,
} as const;
